#pragma once

// A pipeline with so few plans that trying them takes less time than setting up any other solver.

#include "select/problem.h"

namespace qcws::select {

bool is_tiny(const Problem& problem);

// Among equal scores the fastest plan wins, then the cheapest.
Solution solve_tiny(const Problem& problem);

}  // namespace qcws::select
