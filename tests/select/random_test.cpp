// Seeded random knapsacks, each solved in two independent ways.

#include <algorithm>
#include <cmath>

#include <gtest/gtest.h>

#include "select/knapsack.h"
#include "select/random_problems.h"

namespace qcws::select {
namespace {

struct RandomKnapsack {
  // The families are uncorrelated, weakly correlated, concave and subset-sum.
  explicit RandomKnapsack(unsigned seed) {
    Dice dice(seed);
    const int groups = dice.roll(2, 30);
    for (int group = 0; group < groups; ++group) {
      for (int count = dice.roll(1, 12); count > 0; --count) {
        const int weight = 2 * dice.roll(0, 50);
        const std::vector<int> by_family = {dice.roll(-99, 99), weight + dice.roll(-9, 9),
                                            weight * (250 - weight), weight};
        weights.push_back(weight);
        values.push_back(by_family[seed % by_family.size()] / 7.0);
      }
      first_item.push_back(weights.size());
    }
    capacity = groups * dice.roll(20, 70);
  }

  Knapsack view() const { return {first_item, weights, values, capacity}; }

  double optimum_by_table() const {
    std::vector<double> best(capacity + 1, 0);
    for (std::size_t group = 0; group + 1 < first_item.size(); ++group) {
      std::vector<double> next(best.size(), -HUGE_VAL);
      for (std::size_t item = first_item[group]; item < first_item[group + 1]; ++item) {
        for (std::int64_t room = weights[item]; room <= capacity; ++room) {
          next[room] = std::max(next[room], best[room - weights[item]] + values[item]);
        }
      }
      best = next;
    }
    return best.back();
  }

  void expect_valid(const Packing& packing) const {
    std::int64_t weight = 0;
    double value = 0;
    for (std::size_t group = 0; group + 1 < first_item.size(); ++group) {
      const std::size_t item = packing.items.at(group);
      ASSERT_TRUE(first_item[group] <= item && item < first_item[group + 1]);
      weight += weights[item];
      value += values[item];
    }
    EXPECT_LE(weight, capacity);
    EXPECT_NEAR(value, packing.value, 1e-8);
  }

  std::vector<std::size_t> first_item = {0};
  std::vector<std::int64_t> weights;
  std::vector<double> values;
  std::int64_t capacity = 0;
};

TEST(RandomKnapsacks, AgreeWithDynamicProgramming) {
  for (unsigned seed = 0; seed < 1000; ++seed) {
    SCOPED_TRACE(seed);
    const RandomKnapsack knapsack(seed);
    const double optimum = knapsack.optimum_by_table();
    const Packing packing = solve_knapsack(knapsack.view());
    ASSERT_EQ(packing.status, std::isinf(optimum) ? PlanStatus::infeasible : PlanStatus::optimal);
    if (std::isinf(optimum)) continue;
    ASSERT_NEAR(packing.value, optimum, 1e-8);
    knapsack.expect_valid(packing);
  }
}

TEST(RandomKnapsacks, CutShortTheyKeepAValidBound) {
  int cut_short = 0;
  for (unsigned seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    const RandomKnapsack knapsack(seed);
    const Packing packing = solve_knapsack(knapsack.view(), 30);
    if (packing.status == PlanStatus::infeasible) continue;
    if (packing.status == PlanStatus::feasible) ++cut_short;
    knapsack.expect_valid(packing);
    ASSERT_GE(packing.bound + 1e-8, knapsack.optimum_by_table());
  }
  EXPECT_GT(cut_short, 30);
}

}  // namespace
}  // namespace qcws::select
