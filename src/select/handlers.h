#pragma once

#include "model/catalog.h"
#include "model/plan.h"
#include "select/problem.h"

namespace qcws::select {

// Gives each step of the problem's handlers the best level of its partner's provider, or the best candidate
// if its partner has none yet. The plan's totals stay as they are.
void add_handler_steps(const Problem& problem, const Catalog& catalog, Plan& plan);

}  // namespace qcws::select
