#pragma once

#include "select/planner.h"
#include "select/problem.h"

namespace qcws::select {

// Gathers and scores the eligible candidates of every step. Throws InputError as find_plan does.
Problem build_problem(const Activity& body, const Requirements& requirements, const Catalog& catalog,
                      const Options& options = {});

// The same, in the storage of an earlier problem.
void rebuild_problem(Problem& problem, const Activity& body, const Requirements& requirements,
                     const Catalog& catalog, const Options& options);

}  // namespace qcws::select
