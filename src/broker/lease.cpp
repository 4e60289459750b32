#include "broker/lease.h"

#include <algorithm>

#include "select/planner.h"

namespace qcws::broker {
namespace {

void add_own_load(const LiveCatalog& catalog, std::vector<select::Candidate>& candidates) {
  for (select::Candidate& candidate : candidates) {
    candidate.load += catalog.at(candidate.index).state->slots_taken;
  }
}

}  // namespace

net::Task<Plan> plan_live(Broker& broker, const Activity& body, const Requirements& requirements) {
  const auto catalog = broker.live_catalog();
  const select::AdjustCandidates adjust = [&](const Activity&, auto& candidates) {
    add_own_load(*catalog, candidates);
  };
  const select::Options options{.adjust = adjust};
  co_return co_await broker.planner().plan(*catalog, body, requirements, options);
}

net::Task<Lease> Lease::reserve(Broker& broker, const Activity& body, const Requirements& requirements) {
  Lease lease;
  lease.catalog_ = broker.live_catalog();
  const LiveCatalog& catalog = *lease.catalog_;
  std::string without_endpoint;
  const select::AdjustCandidates adjust = [&](const Activity& step,
                                              std::vector<select::Candidate>& candidates) {
    const auto erased =
        std::erase_if(candidates, [&](const auto& each) { return !catalog.at(each.index).url; });
    if (erased > 0 && candidates.empty()) without_endpoint = step.service_class;
    add_own_load(catalog, candidates);
  };
  const select::Options options{.adjust = adjust};
  // Losing a race for a slot means that another request got on, and the next plan sees its load.
  do {
    lease.plan_ = co_await broker.planner().plan(catalog, body, requirements, options);
  } while (lease.plan_.found() && !lease.take_slots());
  if (!lease.plan_.found() && !without_endpoint.empty()) {
    lease.plan_.reason = "no provider of class '" + without_endpoint + "' has an endpoint to call";
  }
  co_return lease;
}

const PlannedStep& Lease::planned(const Activity& step) const {
  return *std::ranges::find(plan_.steps, step.id, &PlannedStep::activity);
}

bool Lease::take_slots() {
  std::vector<Slot> slots;
  for (auto step = plan_.steps.begin(); step != plan_.steps.end(); ++step) {
    // Steps that follow each other on one level share a slot.
    if (std::ranges::find(plan_.steps.begin(), step, step->candidate, &PlannedStep::candidate) != step)
      continue;
    const auto shared = std::ranges::find(plan_.shared_levels, step->candidate, &SlotCount::candidate);
    for (auto count = shared == plan_.shared_levels.end() ? 1 : shared->slots; count > 0; --count) {
      std::optional<Slot> slot = Slot::take(catalog_->at(step->candidate));
      if (!slot) return false;
      slots.push_back(std::move(*slot));
    }
  }
  slots_ = std::move(slots);
  return true;
}

}  // namespace qcws::broker
