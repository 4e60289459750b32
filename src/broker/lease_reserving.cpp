// A lease's first plan, or why it gets none.

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "broker/lease_search.h"

namespace qcws::broker {
namespace {

std::string reason_for_full(const std::vector<const LiveLevel*>& full, Duration waited) {
  std::set<std::string_view> classes;
  for (const LiveLevel* level : full) classes.insert(level->service_class->name);
  return fmt::format(
      "every level that would do is full{}, and no slot came free in the {} that the request could wait",
      classes.empty() ? "" : fmt::format(" (class '{}')", fmt::join(classes, "', '")),
      format_duration(std::chrono::round<std::chrono::milliseconds>(waited)));
}

}  // namespace

// Within the time that is really left, else within the whole deadline, else on a level that may have
// recovered.
net::Task<Lease::Search> Lease::search_first(Reach reach) {
  Wish wish{.max_time = account_.time_left(net::Clock::now()), .reach = reach};
  Search safe = co_await search(wish);
  // An outside engine is shown the plan, and may start at any time.
  if (!terms_.expires && !safe.plan.steps.empty()) safe.use_leeway(safe.plan.steps.front().activity);
  if (safe.plan.status != PlanStatus::infeasible) co_return safe;
  wish.max_time = account_.whole_time_left(net::Clock::now());
  Search exact = co_await search(wish);
  if (exact.plan.status != PlanStatus::infeasible || exact.view.probes_due.empty()) co_return exact;

  const auto operation = [&](std::size_t step) { return std::string_view(terms_.operations[step]); };
  std::vector<const LiveLevel*> due;
  for (const auto& [step, level] : exact.view.probes_due) {
    if (Probe::is_due(*level, operation(step), exact.view.now, true)) due.push_back(level);
  }
  if (due.empty()) co_return exact;
  wish.trusted = due;
  Search hopeful = co_await search(wish);
  for (const PlannedStep& step : hopeful.plan.steps) {
    const LiveLevel& level = catalog().at(step.candidate);
    if (std::erase(due, &level) == 0) continue;
    if (probes_.emplace_back(Probe::take(level, operation(step.activity), exact.view.now, true))) continue;
    probes_.clear();
    co_return exact;
  }
  co_return std::move(hopeful.found() ? hopeful : exact);
}

net::Task<bool> Lease::reserve() {
  const bool follows_catalog = !terms_.catalog;
  const net::TimePoint since = net::Clock::now();
  std::optional<SlotWait> wait;
  bool was_full = false;
  for (Reach reach = Reach::in_service;;) {
    probes_.clear();
    if (follows_catalog && refusals_.empty()) {
      terms_.catalog = broker_.live_catalog();
      if (terms_.last_catalog != nullptr)
        terms_.catalog = terms_.last_catalog->in_place_of(std::move(terms_.catalog));
    }
    Search best = co_await search_first(reach);
    if (best.found()) {
      // If this fails, another request got on or a provider refused, and the next plan sees that.
      if (co_await adopt(best)) co_return true;
      continue;
    }
    holdings_.clear();  // all or none
    if (best.plan.status == PlanStatus::unknown) {
      first_plan_ = std::move(best.plan);
      co_return false;
    }

    const Wish wish{.max_time = account_.whole_time_left(net::Clock::now()),
                    .reach = reach,
                    .fastest = true,
                    .ignores_load = true};
    const Search unloaded = co_await search(wish);
    if (unloaded.found()) {
      was_full = true;
      const net::TimePoint until = wait_limit(unloaded, since);
      if (co_await wait_for_slots(wait, std::move(best.view.full), until)) continue;
      if (is_abandoned()) break;
    }
    if (std::exchange(reach, Reach::last_resort) == Reach::last_resort) break;
  }
  co_await explain_refusal(was_full);
  co_return false;
}

net::Task<void> Lease::explain_refusal(bool was_full) {
  const net::TimePoint now = net::Clock::now();
  const Wish wish{
      .max_time = account_.whole_time_left(now), .reach = Reach::last_resort, .explains = !was_full};
  Search refused = co_await search(wish);
  first_plan_ = {.status = PlanStatus::infeasible, .objective = refused.plan.objective};
  if (was_full || refused.found()) {
    first_plan_.reason = reason_for_full(refused.view.full, net::time_between(terms_.start, now));
  } else if (!refused.view.without_endpoint.empty()) {
    first_plan_.reason =
        "no provider of class '" + refused.view.without_endpoint + "' has an endpoint to call";
  } else {
    first_plan_ = std::move(refused.plan);
    refused.view.blame_drains(first_plan_);
  }
  if (refusals_.empty()) co_return;
  // The limits are not at fault then.
  first_plan_.conflicts.clear();
  const auto& [level, answer] = refusals_.back();
  first_plan_.reason += fmt::format("; provider '{}' did not commit level '{}': {}", level->provider->name,
                                    level->level->name, answer.problem);
}

}  // namespace qcws::broker
