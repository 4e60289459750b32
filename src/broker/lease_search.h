#pragma once

// Internal to Lease.

#include "broker/lease.h"

namespace qcws::broker {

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
};

}  // namespace qcws::broker
