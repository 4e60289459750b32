#pragma once

#include "model/plan.h"
#include "select/problem.h"

namespace qcws::select {

// Fills `reason` and `conflicts` for a problem that was proved infeasible.
void explain_infeasible(const Problem& problem, Plan& plan);

}  // namespace qcws::select
