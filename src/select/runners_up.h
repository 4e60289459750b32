#pragma once

// Why each step of a plan has its candidate: what would follow if that step alone took the next best.
//
// A step's other eligible candidates are ranked by the score that they give it, then by cost, time and the
// catalog's order; under the objective `time`, by time, cost and order. Taking one leaves the routes and the
// other steps as they are, except that a partner's steps follow it to another provider, and to its level.
// For n steps with k candidates each, it takes O(n log k) evaluations of the plan for each limit.

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "select/planner.h"

namespace qcws::select {

// The values are written as in a file.
struct Breach {
  std::string limit;  // as in Conflict
  std::string requested;
  std::string reached;
  std::string by;
};

struct RunnerUp {
  std::string provider;
  std::string level;
  std::vector<std::string> moves;  // the partner's other steps, if they must follow

  // In the whole plan; all 0 if it lacks a link.
  double score_change = 0;
  Duration time_change{};
  Amount cost_change = 0;

  std::vector<Breach> breaks;
  bool lacks_slots = false;
  bool lacks_link = false;  // under direct transfer

  bool fits() const { return breaks.empty() && !lacks_slots && !lacks_link; }
};

struct StepExplanation {
  enum class Outcome { compared, only_candidate, handler, out_of_time };

  Outcome outcome = Outcome::compared;
  std::size_t eligible = 0;  // with the chosen one
  std::size_t full = 0;
  std::size_t unreachable = 0;
  std::optional<RunnerUp> second;    // the first in the ranking
  std::optional<RunnerUp> fallback;  // the first that fits, if `second` does not
};

// One for each of `plan.steps`. `plan` is what find_plan gave for these arguments, without `adjust`.
std::vector<StepExplanation> explain_steps(const Activity& body, const Requirements& requirements,
                                           const Catalog& catalog, const Plan& plan,
                                           const KeepGoing& keep_going = {});

}  // namespace qcws::select
