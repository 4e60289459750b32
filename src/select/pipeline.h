#pragma once

// A pipeline runs each of its steps once, one after another, through the broker. Under a deadline it is a
// multiple-choice knapsack: steps are groups, times are weights and scores are values.

#include "select/problem.h"

namespace qcws::select {

bool is_pipeline(const Problem& problem);

// Searches under the deadline alone, so the status is `unknown` if that plan breaks another limit.
Solution solve_pipeline(const Problem& pipeline);

// The cheapest of the fastest choices, whatever the limits. Every step must have a candidate.
Choice fastest_choice(const Problem& pipeline);

}  // namespace qcws::select
