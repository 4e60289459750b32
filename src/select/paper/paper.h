#pragma once

// The six algorithms of Yu and Lin (2005), by name. Their scopes:
//
//   exhaustive      every problem
//   dp, pisinger    a sequence of steps with brokered transfer
//   aep, cbf, csp   sequences and alternatives, with either transfer
//
// All but `exhaustive` take maxTime as the only limit, and any objective but `time`.

#include "select/budget.h"
#include "select/planner.h"
#include "select/problem.h"

namespace qcws::select {

// `algorithm` is any but `automatic`. Throws InputError for a problem outside its scope.
Solution solve_with(Algorithm algorithm, const Problem& problem, Budget& budget);

}  // namespace qcws::select
