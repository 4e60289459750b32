#pragma once

#include <vector>

#include "select/general/circuit.h"

namespace qcws::select::general {

// For each level that `choice` overdraws, a crowd that it breaks and that every plan keeps. A level may go
// without one if its steps disagree on how many slots it has free.
std::vector<Crowd> find_crowds(const Problem& problem, const Choice& choice);

}  // namespace qcws::select::general
