#pragma once

#include "model/process.h"
#include "select/problem.h"

namespace qcws::select {

// Fills the problem's nodes and steps. Throws InputError if siblings name each other in a cycle.
void lay_out_tree(const Activity& body, Problem& problem);

}  // namespace qcws::select
