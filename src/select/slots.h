#pragma once

#include <vector>

#include "model/plan.h"
#include "select/problem.h"

namespace qcws::select {

// Whether every chosen level has a free slot for each of its steps that can run at the same time.
bool fits_free_slots(const Problem& problem, const Choice& choice);

// The chosen levels that need more than one slot, in the catalog's order.
std::vector<SlotCount> shared_levels(const Problem& problem, const Choice& choice);

}  // namespace qcws::select
