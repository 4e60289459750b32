#pragma once

#include "select/problem.h"

namespace qcws::select {

// Whether every chosen level has a free slot for each of its steps that can run at the same time.
bool fits_free_slots(const Problem& problem, const Choice& choice);

}  // namespace qcws::select
