#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "select/problem.h"

namespace qcws::select::general {

// One child of a flow, or several that have been merged.
struct Task {
  std::size_t gate = none;  // `none` once it is part of another task
  std::vector<std::size_t> before;
  std::vector<std::size_t> after;
};

// Makes one gate of two, which run side by side or else one after the other.
using MergeGates = std::function<std::size_t(std::size_t first, std::size_t second, bool side_by_side)>;

// Merges a flow's children, given by their gates, in series and in parallel for as long as that is possible.
std::vector<Task> reduce_flow(const Problem& problem, const Node& flow, const std::vector<std::size_t>& gates,
                              const MergeGates& merge);

}  // namespace qcws::select::general
