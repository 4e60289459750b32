#pragma once

#include <cstddef>
#include <vector>

#include "model/process.h"

// What can run before what in a process's tree.
namespace qcws::formats {

// The way from a tree's root to one activity, as an index among the children at each level.
using TreePath = std::vector<std::size_t>;

// Whether some run finishes `step` before `later` starts. A `while` counts as starting again each round.
bool can_run_before(const Activity& root, const TreePath& step, const TreePath& later);

// The indexes of siblings that wait for each other in a ring, each for the next; empty if none do.
std::vector<std::size_t> find_cycle(const std::vector<Activity>& siblings);

}  // namespace qcws::formats
