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

Plan plan_on(const LiveCatalog& catalog, const Activity& body, const Requirements& requirements) {
  const auto adjust = [&](const Activity&, auto& candidates) { add_own_load(catalog, candidates); };
  return select::find_plan(body, requirements, catalog.catalog(), {.adjust = adjust});
}

Lease::Lease(std::shared_ptr<const LiveCatalog> catalog, const Activity& body,
             const Requirements& requirements)
    : catalog_(std::move(catalog)) {
  std::string without_endpoint;
  const auto adjust = [&](const Activity& step, std::vector<select::Candidate>& candidates) {
    const auto erased =
        std::erase_if(candidates, [&](const auto& each) { return !catalog_->at(each.index).url; });
    if (erased > 0 && candidates.empty()) without_endpoint = step.service_class;
    add_own_load(*catalog_, candidates);
  };
  // Losing a race for a slot means that another request got on, and the next plan sees its load.
  do {
    plan_ = select::find_plan(body, requirements, catalog_->catalog(), {.adjust = adjust});
  } while (plan_.found() && !take_slots());
  if (!plan_.found() && !without_endpoint.empty()) {
    plan_.reason = "no provider of class '" + without_endpoint + "' has an endpoint to call";
  }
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
    std::optional<Slot> slot = Slot::take(catalog_->at(step->candidate));
    if (!slot) return false;
    slots.push_back(std::move(*slot));
  }
  slots_ = std::move(slots);
  return true;
}

}  // namespace qcws::broker
