#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "select/budget.h"
#include "select/routes/state_graph.h"

namespace qcws::select::routes {

// The best path so far, and what is proved about the rest.
struct Standing {
  std::vector<Index> path;  // its arcs, in any order
  double score = -HUGE_VAL;
  double bound = HUGE_VAL;   // no better path scores more
  double worst = -HUGE_VAL;  // no path scores less
  double rounding = 0;       // the error that a score or a bound may have
  double divisor = 0;        // of all scores; 0 if they have none

  bool found() const { return score > -HUGE_VAL; }

  // A bound below this leaves nothing to look for. Where an error would lose a plan, the margin is wide.
  double target() const {
    const double margin = 1e-9 + 1000 * rounding;
    return found() ? score + std::max(rounding, divisor - margin) : worst - margin;
  }
  bool is_settled() const { return bound < target() || bound <= score; }

  void report(Budget& budget) const {
    if (!found() && is_settled()) return;
    budget.report({found() ? std::optional(score) : std::nullopt, std::max(score, bound)});
  }
};

}  // namespace qcws::select::routes
