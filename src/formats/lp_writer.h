#pragma once

#include <string>

#include "model/catalog.h"
#include "select/problem.h"

namespace qcws::formats {

// The whole problem as a mixed-integer linear programme in CPLEX LP format. Its optimum is the best plan's
// score, and comments say which candidate each binary variable stands for. Under the objective `time`, it
// does not prefer the cheapest of the fastest plans.
std::string problem_as_lp(const select::Problem& problem, const Catalog& catalog);

}  // namespace qcws::formats
