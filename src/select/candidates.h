#pragma once

#include <cstdint>

#include "select/planner.h"
#include "select/problem.h"

namespace qcws::select {

struct Gathered {
  std::int64_t largest = 0;  // time or cost of an eligible candidate
  bool has_sites = false;    // some provider names one
};

// Fills the candidate table of a problem that has its steps and objective, without uses and as if every
// provider were at home. Throws InputError for an unknown class.
Gathered fill_candidates(Problem& problem, const Requirements& requirements, const Catalog& catalog,
                         const AdjustCandidates& adjust);

// Adds sites and transmission to that table, and drops the candidates that no link reaches.
void place_candidates(Problem& problem, const Catalog& catalog);

}  // namespace qcws::select
