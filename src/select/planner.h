#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "model/catalog.h"
#include "model/plan.h"
#include "model/process.h"
#include "model/requirements.h"
#include "select/budget.h"

namespace qcws::select {

// A (provider, level) pair as it stands at this moment. It starts with the catalog's values.
struct Candidate {
  CandidateIndex index;
  Duration time{};
  Amount cost = 0;
  std::int64_t capacity = unlimited_capacity;
  std::int64_t load = 0;
  double availability = 1;
  double reliability = 1;
  bool time_is_measured = false;  // then it includes transmission already
};

// Lets a running broker bring in live load and measured QoS, and erase candidates that are out of service.
// Called once for each step, with all candidates of its class, before those that are full are dropped.
using AdjustCandidates = std::function<void(const Activity& step, std::vector<Candidate>& candidates)>;

// `automatic` takes every problem. The others are Yu and Lin's.
enum class Algorithm { automatic, exhaustive, dp, pisinger, aep, cbf, csp };

// The names that users type; `automatic` is `auto`.
std::string_view name_of(Algorithm algorithm);
std::optional<Algorithm> algorithm_named(std::string_view name);

struct Options {
  AdjustCandidates adjust;
  Algorithm algorithm = Algorithm::automatic;
  KeepGoing keep_going;
  bool explain = true;         // why there is no plan, which takes further searches
  bool plans_handlers = true;  // otherwise their steps are left out of the plan
};

// The plan with the highest score within the limits, or the reason that there is none.
// Throws InputError if `body` or `requirements` do not fit the catalog, as with an unknown class.
Plan find_plan(const Activity& body, const Requirements& requirements, const Catalog& catalog,
               const Options& options = {});

}  // namespace qcws::select
