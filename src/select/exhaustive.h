#pragma once

// Exhaustive search: evaluates every route with every assignment of candidates. It takes any shape and any
// limits, in time proportional to the product of the steps' candidate counts.

#include <functional>

#include "select/budget.h"
#include "select/problem.h"

namespace qcws::select {

// Among equal scores the fastest plan wins, then the cheapest.
Solution solve_exhaustively(const Problem& problem, Budget& budget);
Solution solve_exhaustively(const Problem& problem);

// No plan scores more: the best score with no limits and no hops between steps. Takes linear time.
double score_without_limits(const Problem& problem);

// Whether exhaustive search ends within about a second.
bool is_small(const Problem& problem);

// Visits every complete choice, whether or not it keeps the limits.
void for_each_choice(const Problem& problem, const std::function<void(const Choice&)>& visit);

}  // namespace qcws::select
