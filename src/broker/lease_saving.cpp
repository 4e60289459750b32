// What is kept of a lease and its parts, so that it can go on after a restart or on another broker.

#include <algorithm>

#include <fmt/core.h>

#include "broker/lease.h"
#include "broker/packing.h"

namespace qcws::broker {
namespace {

void save_level(Packer& out, const LiveLevel& level) {
  out(level.service_class->name, level.provider->name, level.level->name);
}

struct SavedLevel {
  explicit SavedLevel(Unpacker& in) { in(service_class, provider, level); }

  // Null if the catalog has lost it.
  const LiveLevel* in(const LiveCatalog& catalog) const {
    return catalog.find(service_class, provider, level);
  }

  std::string service_class;
  std::string provider;
  std::string level;
};

void save_plan(Packer& out, const Plan& plan) {
  out(plan.status, plan.objective, plan.time, plan.cost, plan.steps, plan.routes);
}

Plan restored_plan(Unpacker& in, const LiveCatalog& catalog) {
  Plan plan;
  std::vector<PlannedStep> steps;
  in(plan.status, plan.objective, plan.time, plan.cost, steps, plan.routes);
  for (PlannedStep& step : steps) {
    const LiveLevel* level = catalog.find(step.service_class, step.provider, step.level);
    if (level == nullptr) continue;
    step.candidate = level->index;
    plan.steps.push_back(std::move(step));
  }
  return plan;
}

}  // namespace

void Account::save(Packer& out) const {
  out(requirements_, cost_, availability_, reliability_, calls_);
}

void Account::restore(Unpacker& in) {
  in(requirements_, cost_, availability_, reliability_, calls_);
  for (CallRecord& call : calls_) {
    if (!is_under_way(call)) continue;
    call.outcome = Outcome::in_doubt;
    call.detail = "the broker stopped during the call";
  }
}

void Progress::save(Packer& out, net::TimePoint start) const {
  for (const State& state : states_) {
    const auto since = net::time_between(start, std::max(state.since, start));
    const auto current = state.current != nullptr ? std::optional(state.current->id) : std::nullopt;
    out(state.stage, state.rounds, since, current, state.planned_start, state.planned_end);
  }
}

void Progress::restore(Unpacker& in, net::TimePoint start) {
  std::vector<const Activity*> activities(states_.size());
  for_each_activity(body_, [&](const Activity& activity) { activities[activity.id] = &activity; });
  for (State& state : states_) {
    in(state.stage, state.rounds);
    state.since = start + in.next<Duration>();
    if (const auto current = in.next<std::optional<std::size_t>>()) state.current = activities.at(*current);
    in(state.planned_start, state.planned_end);
  }
}

void Partners::save(Packer& out) const {
  out(bindings_.size());
  for (const Binding& binding : bindings_) {
    out(binding.partner);
    save_level(out, *binding.level);
  }
}

// A call that was under way may have arrived, so every binding is final.
void Partners::restore(Unpacker& in, const Activity& body, const LiveCatalog& catalog) {
  for (auto count = in.next<std::size_t>(); count > 0; --count) {
    const auto partner = in.next<std::string>();
    const SavedLevel saved(in);
    Binding binding{.level = catalog.find_or_sibling(saved.service_class, saved.provider, saved.level),
                    .is_final = true};
    if (binding.level == nullptr) {
      throw InputError(
          fmt::format("provider '{}' of partner '{}' has left the catalog", saved.provider, partner));
    }
    for_each_activity(body, [&](const Activity& step) {
      if (step.ties && step.ties->partner == partner) binding.partner = step.ties->partner;
    });
    bindings_.push_back(binding);
  }
}

void Lease::save(Packer& out) const {
  account_.save(out);
  progress_.save(out, terms_.start);
  partners_.save(out);
  save_plan(out, first_plan_);
  save_plan(out, plan());
  out(has_begun_, holdings_.slots().size());
  for (const auto& slot : holdings_.slots()) {
    save_level(out, slot->level());
    out(slot->commitment_id());
  }
}

void Lease::restore(Unpacker& in) {
  terms_.catalog = broker_.live_catalog();
  account_.restore(in);
  for (const CallRecord& call : account_.calls()) {
    if (!is_answer(call.outcome)) continue;
    const LiveLevel* level = catalog().find(call.service_class, call.provider, call.level);
    account_.add_fastest_cost(level != nullptr ? level->fastest_cost : call.cost);
  }
  progress_.restore(in, terms_.start);
  partners_.restore(in, *terms_.body, catalog());
  first_plan_ = restored_plan(in, catalog());
  later_plan_ = restored_plan(in, catalog());
  is_stale_ = true;
  in(has_begun_);
  for (auto count = in.next<std::size_t>(); count > 0; --count) {
    const LiveLevel* level = SavedLevel(in).in(catalog());
    auto commitment_id = in.next<std::string>();
    if (level == nullptr) continue;
    if (auto slot = Slot::inherit(broker_, terms_.catalog, *level, std::move(commitment_id)))
      holdings_.add(std::move(slot));
  }
}

}  // namespace qcws::broker
