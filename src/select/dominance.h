#pragma once

#include "select/problem.h"

namespace qcws::select {

// Drops each candidate that another of its step can always replace: one that scores as well and is no worse
// in anything limited. The best score stays the same, and so does the best value of each limited quantity.
void prune_dominated(Problem& problem);

}  // namespace qcws::select
