#include "select/knapsack/knapsack.h"

#include <cmath>
#include <random>

#include <gmock/gmock.h>

#include "select/build_problem.h"
#include "select/builders.h"
#include "select/dominance.h"
#include "select/knapsack/divisors.h"

namespace qcws::select {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;

// Uncorrelated, weakly correlated, concave with equal strides, and subset-sum; each with whole values,
// millionths and sevenths.
struct SeededKnapsack {
  SeededKnapsack(unsigned seed, int most_groups, int most_items) : engine(seed) {
    const int groups = roll(1, most_groups);
    const int stride = roll(1, 3);
    const double unit = std::array{1.0, 1e6, 7.0}[seed / 4 % 3];
    for (int group = 0; group < groups; ++group) {
      int total = 0;
      for (int item = 0, count = roll(1, most_items); item < count; ++item) {
        total += 3 + item / 12;
        const int weight = seed % 4 == 2 ? total : stride * roll(0, 60);
        const std::array by_family = {roll(-99, 99), weight + roll(-3, 3), weight + 10 * item, weight};
        weights.push_back(weight);
        values.push_back(by_family[seed % 4] / unit);
      }
      first_item.push_back(weights.size());
    }
    capacity = roll(0, 80 * groups);
  }

  int roll(int least, int most) { return least + static_cast<int>(engine() % (most - least + 1)); }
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
    EXPECT_NEAR(value, packing.value, 1e-9);
  }

  void expect_optimal(const KnapsackSettings& settings) const {
    Budget unlimited;
    const Packing packing = solve_knapsack(view(), unlimited, settings);
    const double optimum = optimum_by_table();
    ASSERT_EQ(packing.status, std::isinf(optimum) ? PlanStatus::infeasible : PlanStatus::optimal);
    if (std::isinf(optimum)) return;
    EXPECT_NEAR(packing.value, optimum, 1e-9);
    expect_valid(packing);
  }

  std::mt19937 engine;
  std::vector<std::size_t> first_item = {0};
  std::vector<std::int64_t> weights;
  std::vector<double> values;
  std::int64_t capacity = 0;
};

TEST(Knapsack, AgreesWithATable) {
  for (unsigned seed = 0; seed < 3000 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    SeededKnapsack(seed, 25, seed % 5 == 0 ? 70 : 12).expect_optimal({});
  }
}

TEST(Knapsack, StaysExactWhenItsMemoryIsFull) {
  for (unsigned seed = 0; seed < 1000 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    SeededKnapsack(seed, 6, 8).expect_optimal({.most_labels = 1 + seed % 7});
  }
}

TEST(Knapsack, EveryInstructionSetPicksTheSameItems) {
  if (knapsack::vector_scans().empty()) GTEST_SKIP() << "this processor has only the portable scans";
  for (unsigned seed = 0; seed < 600; ++seed) {
    SeededKnapsack instance(seed, 12, 70);
    const std::int64_t scale = seed % 5 == 0 ? 123'456'789'012'345 : 1;  // beyond a double's whole numbers
    for (std::int64_t& weight : instance.weights) weight *= scale;
    instance.capacity *= scale;
    Budget unlimited;
    const Packing portable = solve_knapsack(instance.view(), unlimited, {&knapsack::portable_scans()});
    if (portable.status == PlanStatus::optimal) instance.expect_valid(portable);
    for (const knapsack::Scans* scans : knapsack::vector_scans()) {
      ASSERT_EQ(solve_knapsack(instance.view(), unlimited, {scans}).items, portable.items)
          << scans->name << ' ' << seed;
    }
  }
}

TEST(Knapsack, KeepsAValidBoundWhereverItIsStopped) {
  int stopped = 0;
  for (unsigned seed = 0; seed < 600; ++seed) {
    SCOPED_TRACE(seed);
    const SeededKnapsack instance(seed, 25, 12);
    Budget budget([](const Progress&) { return false; });
    budget.spend(4999 - seed % 200);
    const Packing packing = solve_knapsack(instance.view(), budget);
    const double optimum = instance.optimum_by_table();
    ASSERT_EQ(packing.status == PlanStatus::infeasible, std::isinf(optimum));
    if (std::isinf(optimum)) continue;
    stopped += packing.status == PlanStatus::feasible ? 1 : 0;
    instance.expect_valid(packing);
    ASSERT_GE(packing.bound + 1e-9, optimum);
  }
  EXPECT_GT(stopped, 30);
}

TEST(Knapsack, FindsTheDivisorOfCostsInMillionths) {
  const auto divisor_of = [](const std::vector<double>& values) {
    return knapsack::common_divisor(values, knapsack::fastest_scans());
  };
  std::vector<double> costs(40, -0.06);
  EXPECT_EQ(divisor_of(costs), 0.06);
  costs[21] = -0.000045;
  EXPECT_EQ(divisor_of(costs), 0.000015);
  costs.back() = 1 / 3.0;
  EXPECT_EQ(divisor_of(costs), 0);
}

TEST(Scratch, APlanMayBeMadeWhileAnotherIsBeingMade) {
  using namespace std::chrono_literals;
  const Catalog catalog{{offering("a", {level("fast", 1, 9), level("slow", 5, 1)}),
                         offering("b", {level("quick", 2, 5), level("lazy", 6, 4), level("idle", 9, 3)})}};
  const Activity body = group(Kind::sequence, {step("a"), step("b")});
  const Options nested{.adjust = [&](const Activity&, std::vector<Candidate>&) {
    EXPECT_THAT(levels_of(find_plan(step("b"), {.objective = Objective::cost}, catalog)),
                ElementsAre("idle"));
  }};
  EXPECT_THAT(levels_of(find_plan(body, {.max_time = 8ms, .objective = Objective::cost}, catalog, nested)),
              ElementsAre("slow", "quick"));
}

TEST(SharedLevels, CountOnlyStepsThatCanOverlap) {
  const Catalog catalog{{offering("a", {level("only", 1, 1)}), offering("b", {level("only", 1, 1)})}};
  const Activity fork =
      group(Kind::flow, {step("a"), step("a", {0}), step("a", {0}), step("b"), step("b", {3})});
  EXPECT_THAT(find_plan(fork, {}, catalog).shared_levels, ElementsAre(FieldsAre(CandidateIndex{}, 2)));
  EXPECT_THAT(find_plan(group(Kind::sequence, {step("a"), step("a")}), {}, catalog).shared_levels,
              ElementsAre());
}

TEST(Dominance, KeepsJustTheTradeOffsOfALargeClass) {
  constexpr int count = 5000;
  std::vector<Level> levels;
  for (int i = 0; i < count; ++i) {
    levels.push_back(level("good", 1 + i, count - i));
    levels.push_back(level("worse", 2 + i, count - i));
  }
  const Catalog catalog{{offering("a", levels)}};
  const Activity body = step("a");
  Problem problem = build_problem(body, {.max_time = Duration(1), .objective = Objective::cost}, catalog);
  prune_dominated(problem);
  ASSERT_EQ(problem.candidates.size(), count);
  for (const auto& origin : problem.candidates.origin) ASSERT_EQ(levels[origin.level.level].name, "good");
}

}  // namespace
}  // namespace qcws::select
