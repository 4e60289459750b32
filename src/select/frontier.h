#pragma once

// The best plan for every deadline: the plans that no other beats in both time and score. It takes about two
// solves for each of them, and there can be exponentially many.

#include <cstddef>
#include <limits>
#include <vector>

#include "select/planner.h"

namespace qcws::select {

struct Frontier {
  Plan loosest;              // the answer at the longest deadline, which says why if there are no points
  std::vector<Plan> points;  // rising in time and in score
  bool is_complete = false;  // each point is proved best from its own time up to the next point's

  // That of a plan, with `feasible` for a partial frontier.
  PlanStatus status() const {
    if (points.empty()) return loosest.status;
    return is_complete ? PlanStatus::optimal : PlanStatus::feasible;
  }
};

// Covers the deadlines up to `requirements.max_time`, if set; the other limits hold throughout. Wide ranges
// of deadlines are split first, so a frontier cut short by `most_points` or `keep_going` is spread over them
// all. `adjust` is called several times for each step, and must do the same each time. Throws InputError as
// find_plan does.
Frontier find_frontier(const Activity& body, Requirements requirements, const Catalog& catalog,
                       std::size_t most_points = std::numeric_limits<std::size_t>::max(),
                       const KeepGoing& keep_going = {}, const AdjustCandidates& adjust = {});

}  // namespace qcws::select
