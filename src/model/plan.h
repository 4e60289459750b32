#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "model/catalog.h"
#include "model/requirements.h"
#include "model/units.h"

namespace qcws {

enum class PlanStatus {
  optimal,     // proved best
  feasible,    // within the limits; `bound` is the best score still possible
  infeasible,  // proved impossible
  unknown,     // time ran out first
};

// Where a candidate stands in its catalog.
struct CandidateIndex {
  std::uint32_t service_class = 0;
  std::uint32_t provider = 0;
  std::uint32_t level = 0;

  auto operator<=>(const CandidateIndex&) const = default;
};

struct PlannedStep {
  std::size_t activity = 0;  // the invoke's id
  CandidateIndex candidate;
  std::string name;
  std::string service_class;
  std::string provider;
  std::string level;
  Duration time{};  // of one call, with transmission
  Amount cost = 0;  // likewise
};

// The most steps of a plan that can be on one level at the same time.
struct SlotCount {
  CandidateIndex candidate;
  std::int64_t slots = 1;
};

// A limit that stands in the way of a plan.
struct Conflict {
  std::string limit;      // maxTime, maxCost, minAvailability, minReliability, or the user's own name
  std::string requested;  // both values as they would be written in a file
  std::string nearest;    // works with the other limits unchanged; empty if no value does
};

struct Plan {
  PlanStatus status = PlanStatus::unknown;
  Objective objective = Objective::utility;
  std::string algorithm;
  double score = 0;
  double bound = 0;

  // The worst that the data can make them.
  Duration time{};
  Amount cost = 0;
  double availability = 1;
  double reliability = 1;
  std::vector<Quantity> uses;  // of each quantity that is limited

  std::vector<PlannedStep> steps;   // in the process's order
  std::vector<std::size_t> routes;  // ids of the children of `alternatives` that lie on the chosen routes
  std::vector<SlotCount> shared_levels;  // those that need more than one slot

  std::string reason;  // why there is no plan, in a sentence for the user
  std::vector<Conflict> conflicts;

  bool found() const { return status == PlanStatus::optimal || status == PlanStatus::feasible; }
};

std::string_view name_of(PlanStatus status);

}  // namespace qcws
