#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "select/problem.h"

namespace qcws::select::multi {

// A candidate that fits, as an index into a Packing's arrays.
using Item = std::uint32_t;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

// An additive problem as plain sums. Within a step, scores count down from the best and weights up from the
// least. Weights are exact, but for floors, where they err on the side of letting a plan through.
struct Packing {
  std::size_t limits = 0;
  std::vector<Item> first;         // step s has items [first[s], first[s + 1]), and at least one
  std::vector<std::int64_t> room;  // by limit

  std::vector<std::size_t> row;  // in the problem's candidate table
  std::vector<std::uint32_t> step_of;
  std::vector<double> score;
  std::vector<std::int64_t> weight;  // by item, then by limit
  std::vector<double> share;         // weight / room

  double top_score = 0;     // what the model gives a plan that scores 0 here
  double magnitude = 0;     // the sizes of the terms of top_score, added up
  double lowest_score = 0;  // of any plan
  double divisor = 0;       // of all scores; 0 if they have none

  std::size_t steps() const { return first.size() - 1; }
  const std::int64_t* weights(Item item) const { return weight.data() + item * limits; }
  const double* shares(Item item) const { return share.data() + item * limits; }
};

// Unset if some limit is plainly out of reach.
std::optional<Packing> make_packing(const Problem& problem);

// Two sums side by side, which one vector register holds on any x86-64.
inline double dot(const double* left, const double* right, std::size_t size) {
  double even = 0;
  double odd = 0;
  for (std::size_t k = 0; k + 1 < size; k += 2) {
    even += left[k] * right[k];
    odd += left[k + 1] * right[k + 1];
  }
  return size % 2 == 0 ? even + odd : even + odd + left[size - 1] * right[size - 1];
}

}  // namespace qcws::select::multi
