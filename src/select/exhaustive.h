#pragma once

// Exhaustive search: evaluates every route with every assignment of candidates. It takes any shape and any
// limits, in time proportional to the product of the steps' candidate counts.

#include <functional>

#include "select/problem.h"

namespace qcws::select {

// Among equal scores the fastest plan wins, then the cheapest.
Solution solve_exhaustively(const Problem& problem);

// Whether exhaustive search ends within about a second.
bool is_small(const Problem& problem);

// Visits every complete choice, whether or not it keeps the limits.
void for_each_choice(const Problem& problem, const std::function<void(const Choice&)>& visit);

}  // namespace qcws::select
