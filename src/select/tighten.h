#pragma once

// Finds the tightest value of one limit that some plan keeps together with a problem's own limits.
//
// The limited quantity first stands in for the score. Where it is a plain sum, that settles it. Otherwise
// the value is bisected, and every other probe asks for the least improvement. Only that one is needed for a
// proof, so a halving probe that turns out hard is given up for one nearer the best plan.

#include <functional>

#include "select/budget.h"
#include "select/problem.h"

namespace qcws::select {

struct Tightest {
  Solution solution;  // `optimal` once `reached` is proved the tightest; its `bound` means nothing
  Limit reached;      // what that solution just keeps
  Limit bound;        // no plan keeps a tighter value
};

// Looks only at values that keep `loosest`. Calls `on_progress`, if given, whenever it has a plan and
// goes on searching.
Tightest tighten(const Problem& problem, const Limit& loosest, Budget& budget,
                 const std::function<void(const Tightest&)>& on_progress = {});

// Stops at the first plan that keeps the limits, whatever its score.
Solution find_any(const Problem& problem, Budget& budget);

}  // namespace qcws::select
