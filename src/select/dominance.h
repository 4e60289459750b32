#pragma once

#include "select/problem.h"

namespace qcws::select {

// Drops candidates that another of their step can always replace: one that scores as well and is no worse
// in anything limited. The best score stays the same, and so does the best value of each limited quantity.
// It takes n log n steps for n candidates; under several limits a few such candidates may therefore stay.
void prune_dominated(Problem& problem);

}  // namespace qcws::select
