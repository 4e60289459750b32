#pragma once

// Keeps the steps of each partner on one provider, by branch and bound around a solver that knows nothing of
// partners.
//
// That solver's answer bounds the score. If it splits a partner, there is a branch for each provider that it
// used for that partner, and one for all the others. A partner's steps have the same candidates and scores,
// so they part ways only where a limit or the slots bind.

#include <functional>
#include <vector>

#include "select/budget.h"
#include "select/problem.h"

namespace qcws::select {

// The steps of each partner that has several. A provider belongs to a class, so each class counts by itself.
std::vector<std::vector<std::size_t>> steps_by_partner(const Problem& problem);

bool have_same_partner(const Activity& one, const Activity& other);

using Solver = std::function<Solution(const Problem&, Budget&)>;

// Exact if `solver` is.
Solution solve_with_partners(const Problem& problem, Budget& budget, const Solver& solver);

}  // namespace qcws::select
