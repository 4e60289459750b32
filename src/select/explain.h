#pragma once

#include "model/plan.h"
#include "select/budget.h"
#include "select/problem.h"

namespace qcws::select {

// Fills `reason` and `conflicts` for a problem that was proved infeasible. The conflicts are limits that no
// plan keeps together, though one does keep all but any one of them. If the budget runs out they may be more
// than that, and a value that works but is not proved the nearest appears in the reason alone.
void explain_infeasible(const Problem& problem, Budget& budget, Plan& plan);

}  // namespace qcws::select
