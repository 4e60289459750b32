#pragma once

// Internal to Lease.

#include <algorithm>

#include "broker/lease.h"

namespace qcws::broker {

// Null if the plan does not have that activity.
inline const PlannedStep* find_step(const Plan& plan, std::size_t id) {
  const auto found = std::ranges::find(plan.steps, id, &PlannedStep::activity);
  return found == plan.steps.end() ? nullptr : &*found;
}

// What to look for.
struct Lease::Wish {
  std::optional<Duration> max_time;
  Reach reach = Reach::in_service;
  const Activity* step = nullptr;  // needs a candidate, even if a call of it is running
  bool fastest = false;
  bool keeps_risk = true;  // minAvailability and minReliability
  bool ignores_load = false;
  bool explains = false;
  std::span<const LiveLevel* const> trusted;
};

struct Lease::Search {
  CandidateView view;
  Requirements requirements;
  std::optional<Activity> rest;  // unset before the process has begun
  const Activity* whole = nullptr;
  Plan plan;
  bool is_partial = false;  // `rest` is one step alone

  const Activity& body() const { return rest ? *rest : *whole; }
  bool found() const { return plan.found(); }
  void use_leeway(std::size_t next_step);
};

}  // namespace qcws::broker
