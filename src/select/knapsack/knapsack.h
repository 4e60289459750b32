#pragma once

// The multiple-choice knapsack problem: take exactly one item from each group so as to
//
//   maximise the sum of values, subject to the sum of weights <= capacity.
//
// It is NP-hard. A few linear passes find the Lagrange multiplier, which rules out most items; a Pareto
// programme over the rest takes at worst (items x distinct weight sums) steps, and continues depth first when
// its memory is full. Values are compared to within rounding, and weights exactly. The sum of the heaviest
// items must be below 2^62, and no weight negative.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "model/limits.h"
#include "model/plan.h"
#include "select/budget.h"
#include "select/knapsack/scans.h"

namespace qcws::select {

struct Knapsack {
  std::span<const std::size_t> first_item;  // group g has items [first_item[g], first_item[g + 1])
  std::span<const std::int64_t> weights;
  std::span<const double> values;
  std::int64_t capacity = 0;

  std::size_t group_count() const { return first_item.size() - 1; }

  knapsack::Items items_of(std::size_t group) const {
    const std::size_t first = first_item[group];
    return {weights.data() + first, values.data() + first, first_item[group + 1] - first};
  }
};

struct Packing {
  PlanStatus status = PlanStatus::infeasible;
  std::vector<std::size_t> items;  // by group
  double value = 0;
  double bound = 0;  // no packing is worth more
};

// Neither setting changes the optimum.
struct KnapsackSettings {
  const knapsack::Scans* scans = &knapsack::fastest_scans();
  // In one Pareto front. By default, that keeps the search within about 200 MB.
  std::size_t most_labels = scaled_to_solver_memory(1'000'000);
};

// The status is `feasible` only if the budget ran out.
Packing solve_knapsack(const Knapsack& knapsack, Budget& budget, const KnapsackSettings& settings = {});

inline Packing solve_knapsack(const Knapsack& knapsack) {
  Budget unlimited;
  return solve_knapsack(knapsack, unlimited);
}

}  // namespace qcws::select
