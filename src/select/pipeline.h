#pragma once

// A pipeline runs each of its steps once, one after another, through the broker. Under one limit on time,
// cost or a use it is a multiple-choice knapsack: steps are groups, the limited amounts are weights and
// scores are values.

#include "select/budget.h"
#include "select/problem.h"

namespace qcws::select {

bool is_pipeline(const Problem& problem);

// Searches under the first limit that is not a floor, if any. The status is `unknown` if that plan breaks
// another limit.
Solution solve_pipeline(const Problem& pipeline, Budget& budget);

}  // namespace qcws::select
