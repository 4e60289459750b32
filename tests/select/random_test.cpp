// Seeded random problems, each solved in two independent ways.

#include <algorithm>
#include <cmath>
#include <random>

#include <gtest/gtest.h>

#include "select/build_problem.h"
#include "select/builders.h"
#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "select/knapsack.h"

namespace qcws::select {
namespace {

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  int roll(int least, int most) {
    return least + static_cast<int>(engine_() % static_cast<unsigned>(most - least + 1));
  }
  bool one_in(int count) { return roll(1, count) == 1; }

 private:
  std::mt19937 engine_;
};

Catalog random_catalog(Dice& dice) {
  Catalog catalog{.links = {{"home", "eu", Duration(dice.roll(0, 3000)), units(1)}}};
  for (int i = 0; i < 4; ++i) {
    ServiceClass service_class{.name = std::to_string(i)};
    for (int count = dice.roll(2, 5); count > 0; --count) {
      Level offer = level("std", dice.roll(1, 20), dice.roll(0, 9), dice.roll(1, 6), dice.roll(0, 1));
      offer.availability = 1 - dice.roll(0, 5) / 100.0;
      offer.reliability = 1 - dice.roll(0, 5) / 100.0;
      offer.uses = {{"energy", dice.roll(0, 9)}};
      service_class.providers.push_back(
          {.name = std::to_string(count), .site = dice.one_in(3) ? "eu" : "", .levels = {offer}});
    }
    catalog.classes.push_back(service_class);
  }
  return catalog;
}

Activity random_tree(Dice& dice, int steps, const std::vector<Kind>& kinds) {
  if (steps == 1) return step(std::to_string(dice.roll(0, 3)));
  Activity tree{.kind = kinds[dice.roll(0, static_cast<int>(kinds.size()) - 1)]};
  if (tree.kind == Kind::while_) {
    tree.max_iterations = 2;
    tree.expected_iterations = 1.5;
    tree.children = {random_tree(dice, steps - 1, kinds)};
    return tree;
  }
  for (int left = steps; left > 0;) {
    const int share = dice.roll(1, std::min(left, steps - 1));
    Activity child = random_tree(dice, share, kinds);
    child.probability = static_cast<double>(share) / steps;
    for (std::size_t i = 0;
         i < tree.children.size() && (tree.kind == Kind::flow || tree.kind == Kind::alternatives); ++i) {
      if (dice.one_in(2)) child.predecessors.push_back(i);
    }
    tree.children.push_back(child);
    left -= share;
  }
  if (tree.kind == Kind::sequence && dice.one_in(4))
    tree.children.push_back({.kind = Kind::wait, .duration = Duration(1500)});
  return tree;
}

Requirements random_requirements(Dice& dice, int steps) {
  Requirements wanted{.max_time = std::chrono::milliseconds(steps * dice.roll(4, 14))};
  wanted.objective = static_cast<Objective>(dice.roll(0, 3));
  if (dice.one_in(2)) wanted.weights = Weights{1, dice.roll(0, 3) / 2.0, dice.roll(0, 1) / 2.0, 0.5};
  if (dice.one_in(4)) wanted.max_cost = units(steps * dice.roll(3, 7));
  if (dice.one_in(6)) wanted.min_availability = 1 - steps * 0.025;
  if (dice.one_in(6)) wanted.min_reliability = 1 - steps * 0.025;
  if (dice.one_in(6)) wanted.limits = {{"energy", steps * 4}};
  return wanted;
}

void expect_tightest_deadline(const Activity& body, Requirements wanted, const Catalog& catalog,
                              const Plan& plan) {
  wanted.max_time.reset();
  wanted.objective = Objective::time;
  const Problem problem = build_problem(body, wanted, catalog);
  const Plan fastest = make_plan(problem, solve_exhaustively(problem), catalog);
  const auto conflict = std::ranges::find(plan.conflicts, "maxTime", &Conflict::limit);
  EXPECT_EQ(conflict == plan.conflicts.end() ? "" : conflict->nearest,
            fastest.found() ? format_duration(fastest.time) : "");
}

void expect_agreement_with_exhaustive_search(const std::vector<Kind>& kinds, Transfer transfer) {
  constexpr int rounds = 1500;
  int found = 0;
  for (int seed = 0; seed < rounds; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const Catalog catalog = random_catalog(dice);
    const int steps = dice.roll(1, 6);
    const Activity body = random_tree(dice, steps, kinds);
    Requirements wanted = random_requirements(dice, steps);
    wanted.transfer = transfer;
    const Problem problem = build_problem(body, wanted, catalog);
    const Plan expected = make_plan(problem, solve_exhaustively(problem), catalog);
    const Plan plan = find_plan(body, wanted, catalog);
    ASSERT_EQ(plan.status, expected.status);
    if (!plan.found()) {
      expect_tightest_deadline(body, wanted, catalog, plan);
      continue;
    }
    ++found;
    ASSERT_NEAR(plan.score, expected.score, 1e-9);
    ASSERT_LE(plan.time, *wanted.max_time);
    ASSERT_TRUE(wanted.objective != Objective::time || plan.cost == expected.cost);
  }
  EXPECT_GT(found, rounds / 10);
  EXPECT_LT(found, rounds * 9 / 10);
}

TEST(RandomProblems, PipelinesAgreeWithExhaustiveSearch) {
  expect_agreement_with_exhaustive_search({Kind::sequence}, Transfer::brokered);
}

TEST(RandomProblems, PruningKeepsTheOptimumOfEveryShape) {
  expect_agreement_with_exhaustive_search(
      {Kind::sequence, Kind::flow, Kind::alternatives, Kind::switch_, Kind::while_}, Transfer::brokered);
}

TEST(RandomProblems, PruningKeepsTheOptimumUnderDirectTransfer) {
  expect_agreement_with_exhaustive_search({Kind::sequence, Kind::alternatives}, Transfer::direct);
}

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
