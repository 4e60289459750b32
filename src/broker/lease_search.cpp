// How a lease searches, and which plan it takes after each step and when nothing fits any more.

#include "broker/lease_search.h"

#include <algorithm>

#include "broker/leeway.h"
#include "broker/process_time.h"
#include "select/reshape.h"

namespace qcws::broker {

void Lease::Search::use_leeway(std::size_t next_step) {
  if (auto bolder = plan_with_leeway(view, body(), requirements, plan, next_step)) plan = std::move(*bolder);
}

Lease::Search Lease::prepare(const Wish& wish) const {
  Search search{.view = {.catalog = catalog(),
                         .operations = terms_.operations,
                         .now = net::Clock::now(),
                         .reach = wish.reach,
                         .ignores_load = wish.ignores_load,
                         .retry_limit = broker_.settings().retry_limit,
                         .only = terms_.only.get(),
                         .tried = tried_,
                         .given_up = given_up_,
                         .partners = partners_},
                .whole = terms_.body};
  CandidateView& view = search.view;
  const SideCall* side = side_call(wish.step);
  search.is_partial = side != nullptr && side->is_alone;
  if (side != nullptr) {
    search.rest = side->is_alone ? side->step : progress_.rest_with(side->step, side->is_counted, view.now);
    for (const LiveLevel* level : side->only) view.addressed.push_back({side->step.id, level});
  } else if (first_plan_.found()) {
    search.rest = progress_.rest(view.now);
  }

  view.plans_handlers = !search.rest;  // later, a handler's step is planned when it is called

  std::vector<const Slot*> in_plan;
  for (const RunningCall& call : running_) {
    const bool needs_candidate = wish.step != nullptr && wish.step->id == call.view.step;
    if (needs_candidate || search.is_partial || side_calls_.contains(call.view.step)) continue;
    if (!progress_.is_running(call.view.step)) continue;
    view.running.push_back(call.view);
    in_plan.push_back(call.slot);
  }
  view.own_slots = holdings_.usable(in_plan);
  for (const Holdings::Refusal& refusal : refusals_) {
    const bool is_only_full = refusal.answer.kind == discovery::Commitment::Kind::refused;
    if (!is_only_full || !wish.ignores_load) view.barred.push_back(refusal.level);
  }
  view.trusted.assign(wish.trusted.begin(), wish.trusted.end());
  for (const auto& probe : probes_) view.trusted.push_back(&probe->level());

  search.requirements = account_.left(view.running);
  search.requirements.max_time = wish.max_time;
  if (search.is_partial) search.requirements.objective = Objective::cost;  // leaves the most for the rest
  if (wish.fastest) search.requirements.objective = Objective::time;
  if (!wish.keeps_risk)
    search.requirements.min_availability = search.requirements.min_reliability = std::nullopt;
  return search;
}

net::Task<Lease::Search> Lease::search(const Wish& wish) {
  Search search = prepare(wish);
  const std::optional<Duration> time_left = account_.time_left(search.view.now);
  const select::Options options = search.view.options(wish.explains);
  search.plan =
      co_await broker_.planner().plan(catalog(), search.body(), search.requirements, options, time_left);
  co_return search;
}

net::TimePoint Lease::wait_limit(const Search& unloaded, net::TimePoint since) const {
  if (account_.deadline() == net::never) return since + broker_.settings().call_timeout;
  // Once money has been spent, a slim chance is better than none.
  const Duration needed = has_begun_ ? least_hope(unloaded).value_or(Duration()) : unloaded.plan.time;
  return account_.deadline() - needed - broker_.settings().hedge_margin;
}

// Planning times are high quantiles, so a plan may well take half its time.
std::optional<Duration> Lease::least_hope(const Search& search) const {
  if (!search.found()) return std::nullopt;
  const StepTime step_time = [&](const Activity& step) -> std::optional<Duration> {
    const PlannedStep* planned = find_step(search.plan, step.id);
    if (planned == nullptr) return std::nullopt;
    return std::min(planned->time, catalog().at(planned->candidate).promised_time) / 2;
  };
  return time_of(search.body(), step_time, true);
}

bool Lease::can_still_succeed(const Search& search) const {
  const std::optional<Duration> left = account_.time_left(net::Clock::now());
  return search.found() && (!left || *left > least_hope(search).value_or(Duration()));
}

net::Task<Lease::Search> Lease::search_fastest(const Activity* step, bool ignores_load) {
  Wish wish{.step = step, .fastest = true, .keeps_risk = false, .ignores_load = ignores_load};
  for (const Reach reach : {Reach::other_providers, Reach::in_service}) {
    wish.reach = reach;
    Search fastest = co_await search(wish);
    if (can_still_succeed(fastest)) co_return fastest;
  }
  wish.reach = Reach::last_resort;
  co_return co_await search(wish);
}

// The best plan that fits, or else the fastest. Half-done work is never dropped for a risk, but the budget
// holds.
net::Task<Lease::Search> Lease::search_rest(const Activity* step) {
  Wish wish{.max_time = account_.time_left(net::Clock::now()), .reach = Reach::other_providers, .step = step};
  Search best = co_await search(wish);
  if (best.found()) co_return best;
  wish.reach = Reach::in_service;
  Search nearby = co_await search(wish);
  if (nearby.found()) co_return nearby;
  if (account_.limits_risk()) {
    wish.keeps_risk = false;
    Search riskier = co_await search(wish);
    if (riskier.found()) co_return riskier;
  }
  co_return co_await search_fastest(step, false);
}

bool Lease::plan_still_fits(const Activity& step) const {
  const PlannedStep* next = planned(step);
  if (next == nullptr || !holdings_.idle_slot(catalog().at(next->candidate))) return false;
  if (!partners_.admits(step, catalog().at(next->candidate))) return false;
  const net::TimePoint now = net::Clock::now();
  const StepTime step_time = [&](const Activity& each) -> std::optional<Duration> {
    const Activity original{.id = each.id % terms_.operations.size()};
    const PlannedStep* choice = planned(original);
    if (choice == nullptr) return std::nullopt;
    const LiveLevel& level = catalog().at(choice->candidate);
    if (!level.in_service() || level.is_drained()) return std::nullopt;
    return choice->time;
  };
  Activity rest = progress_.rest(now);
  if (progress_.has_links()) rest = select::reshape(rest).body;
  const std::optional<Duration> needed = time_of(rest, step_time, false);
  return needed && *needed <= account_.time_left(now).value_or(*needed);
}

// Leaves a plan with its slots, or else a denial and the levels that were full.
net::Task<bool> Lease::choose(const Attempt* attempt, std::vector<const LiveLevel*>& full) {
  const Activity* step = attempt != nullptr ? &attempt->step : nullptr;
  is_stale_ = false;
  if (attempt != nullptr && attempt->purpose == Purpose::planned) {
    Search routine = prepare({.max_time = account_.time_left(net::Clock::now()), .step = step});
    auto quick =
        Planner::plan_in_place(catalog(), routine.body(), routine.requirements, routine.view.options(false));
    // A long search at every step would cost a large process more than it saves.
    if (!quick && side_call(step) == nullptr && plan_still_fits(*step)) co_return true;
    if (quick && quick->found()) {
      routine.plan = broker_.planner().counted(std::move(*quick), routine.view.now);
      routine.use_leeway(step->id);
      if (co_await adopt(routine)) co_return true;
    }
  }
  for (;;) {
    Search best = co_await search_rest(step);
    if (!can_still_succeed(best)) {
      const std::string what = step != nullptr ? "'" + step->name + "'" : "the rest";
      denial_ = best.found()
                    ? Denial{Outcome::timed_out, "too little time was left for " + what}
                    : Denial{Outcome::refused, "no candidate was left for " + what + " within the limits"};
      full = std::move(best.view.full);
      is_stale_ = true;
      co_return false;
    }
    if (co_await adopt(best)) co_return true;
  }
}

}  // namespace qcws::broker
