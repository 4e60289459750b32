#pragma once

// The `auto` algorithm: hands each problem to the most specialised exact solver that takes it.

#include "select/budget.h"
#include "select/problem.h"

namespace qcws::select {

// Takes every shape, limit and objective. Exact and deterministic while the budget lasts.
Solution solve(const Problem& problem, Budget& budget);

}  // namespace qcws::select
