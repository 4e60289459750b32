#pragma once

// The multiple-choice knapsack problem: take exactly one item from each group so as to
//
//   maximise the sum of values, subject to the sum of weights <= capacity.
//
// It is NP-hard. A few linear passes find the Lagrange multiplier, which rules out most items; a Pareto
// programme over the rest takes at worst (items x distinct weight sums) steps. Values are compared to within
// rounding, and weights exactly. The sum of the heaviest items must be below 2^62, and no weight negative.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "model/plan.h"

namespace qcws::select {

struct Knapsack {
  std::span<const std::size_t> first_item;  // group g has items [first_item[g], first_item[g + 1])
  std::span<const std::int64_t> weights;
  std::span<const double> values;
  std::int64_t capacity = 0;

  std::size_t group_count() const { return first_item.size() - 1; }
};

struct Packing {
  PlanStatus status = PlanStatus::infeasible;
  std::vector<std::size_t> items;  // by group
  double value = 0;
  double bound = 0;  // no packing is worth more
};

// Keeps the search within about a second and 200 MB.
inline constexpr std::size_t default_knapsack_effort = 200'000'000;

// The status is `feasible` only if the proof would look at more than `effort` partial packings.
Packing solve_knapsack(const Knapsack& knapsack, std::size_t effort = default_knapsack_effort);

}  // namespace qcws::select
