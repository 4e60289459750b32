#pragma once

#include "model/process.h"
#include "select/problem.h"

namespace qcws::select {

// The most that one run can add up, through all loops and as if every branch ran.
struct Extent {
  double calls = 0;
  double waiting = 0;     // microseconds
  bool has_ties = false;  // or handlers
};

// Fills the problem's nodes and steps. Throws InputError if siblings name each other in a cycle.
Extent lay_out_tree(const Activity& body, Problem& problem);

}  // namespace qcws::select
