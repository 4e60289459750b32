// Which plan a lease takes: at the start, after each step, and when nothing fits any more.

#include "broker/lease_search.h"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "broker/leeway.h"
#include "select/reshape.h"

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

// When a call that was expected to take `time` is no longer counted on.
Duration far_overdue(Duration time) {
  return time * 7 / 5;
}

// Whether the plan would still fit after a call to `level` had come to nothing.
bool can_spare_a_call(const auto& search, const LiveLevel& level) {
  const Requirements& left = search.requirements;
  if (!search.found() || !left.max_time || left.max_cost || !left.limits.empty()) return false;
  return search.plan.objective != Objective::time &&
         search.plan.time + far_overdue(level.promised_time) <= *left.max_time;
}

bool is_probing(const Account& account, const Activity& step) {
  const auto& calls = account.calls();
  const auto latest = std::ranges::find(calls.rbegin(), calls.rend(), step.name, &CallRecord::step);
  return latest != calls.rend() && latest->purpose == Purpose::probe;
}

void use_leeway(auto& search, std::size_t next_step) {
  auto bolder = plan_with_leeway(search.view, search.body(), search.requirements, search.plan, next_step);
  if (bolder) search.plan = std::move(*bolder);
}

}  // namespace

net::Task<Plan> plan_live(Broker& broker, const Activity& body, std::span<const std::string> operations,
                          const Requirements& requirements) {
  const auto catalog = broker.live_catalog();
  CandidateView view{
      .catalog = *catalog, .operations = operations, .now = net::Clock::now(), .needs_endpoint = false};
  const select::Options options = view.options(true);
  Plan plan = co_await broker.planner().plan(*catalog, body, requirements, options, requirements.max_time);
  if (plan.status == PlanStatus::infeasible &&
      !std::ranges::all_of(catalog->levels(), &LiveLevel::in_service)) {
    view.reach = CandidateView::Reach::last_resort;
    plan = co_await broker.planner().plan(*catalog, body, requirements, options, requirements.max_time);
  }
  view.blame_drains(plan);
  co_return plan;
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

// Within the time that is really left, else within the whole deadline, else on a level that may have
// recovered.
net::Task<Lease::Search> Lease::search_first(Reach reach) {
  Wish wish{.max_time = account_.time_left(net::Clock::now()), .reach = reach};
  Search safe = co_await search(wish);
  // An outside engine is shown the plan, and may start at any time.
  if (!terms_.expires && !safe.plan.steps.empty()) use_leeway(safe, safe.plan.steps.front().activity);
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
    if (follows_catalog && refusals_.empty()) terms_.catalog = broker_.live_catalog();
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
      use_leeway(routine, step->id);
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

// A step probes a level that it would go to if that had recovered, or one that it has the time to spare for.
net::Task<void> Lease::consider_probe(const Attempt& attempt) {
  const Activity& step = attempt.step;
  std::vector<const LiveLevel*> due;
  for (const auto& [id, level] : probes_due_) {
    if (id == step.id) due.push_back(level);
  }
  if (due.empty()) co_return;

  const net::TimePoint now = net::Clock::now();
  const std::optional<Duration> left = account_.time_left(now);
  const Wish wish{.max_time = left, .step = &step, .trusted = due};
  Search hopeful = co_await search(wish);
  const PlannedStep* choice = find_step(hopeful.plan, step.id);
  const bool is_wanted = choice != nullptr && std::ranges::count(due, &catalog().at(choice->candidate)) > 0;
  if (!is_wanted && attempt.repeatable && can_spare_a_call(hopeful, *due.front())) {
    auto detour =
        plan_through(hopeful.view, hopeful.body(), hopeful.requirements, step.id, due.front()->index);
    if (detour) hopeful.plan = std::move(*detour);
    choice = find_step(hopeful.plan, step.id);
  }
  const LiveLevel* level = choice != nullptr ? &catalog().at(choice->candidate) : nullptr;
  if (std::erase(due, level) > 0) {
    tried_.push_back({step.id, level});
    const Search rescue = co_await search_fastest(&step, false);
    std::erase(tried_, CandidateView::StepLevel{step.id, level});
    const Duration needed = choice->time + broker_.settings().hedge_margin + rescue.plan.time;
    const bool is_safe = attempt.repeatable && rescue.found() && needed <= left.value_or(needed);
    if (auto probe = Probe::take(*level, operation_of(step), now, !is_safe)) {
      if (co_await adopt(hopeful)) probes_.push_back(std::move(probe));
    } else {
      due.push_back(level);
    }
  }
  for (const LiveLevel* unused : due) unused->state->monitor.postpone_probe(operation_of(step), now);
}

net::Task<std::optional<net::TimePoint>> Lease::last_start(const Activity& step) {
  const Search fastest = co_await search_fastest(&step, false);
  if (!can_still_succeed(fastest)) co_return std::nullopt;

  // While the first call may still answer, a second is not worth its price for a slim chance.
  const net::TimePoint now = net::Clock::now();
  const std::optional<Duration> left = account_.time_left(now);
  const StepTime mean_time = [&](const Activity& each) -> std::optional<Duration> {
    const PlannedStep* choice = find_step(fastest.plan, each.id);
    if (choice == nullptr) return std::nullopt;
    const LiveLevel& level = catalog().at(choice->candidate);
    const auto mean = level.state->monitor.mean_time(terms_.operations[each.id % terms_.operations.size()]);
    return std::min({mean.value_or(choice->time / 2), choice->time, level.promised_time});
  };
  if (time_of(fastest.body(), mean_time, true) > left) co_return std::nullopt;

  const net::TimePoint end = account_.deadline() - broker_.settings().hedge_margin;
  net::TimePoint start = end - fastest.plan.time;
  const auto is_of_step = [&](const RunningCall& call) { return call.view.step == step.id; };
  const auto call = std::ranges::find_if(running_, is_of_step);
  if (call == running_.end()) co_return start;
  const Duration planned_time = call->planned_time;

  // A stalled level's planning time is a guess, so it is waited for only as long as it promised.
  const LiveLevel& level = *call->view.level;
  const bool is_stalled = level.estimate(operation_of(step), now).is_stalled;
  const Duration expected = is_stalled ? std::min(planned_time, level.promised_time) : planned_time;
  const net::TimePoint began = call->view.expected_end - planned_time;
  // Times scatter, so a call that is only just overdue is most likely about to end. A probe has no such
  // credit.
  const net::TimePoint earliest =
      is_probing(account_, step) ? now : began + expected + leeway_of(level, operation_of(step), expected);

  // A call that is far overdue is not waited for until only the dearest can stand in.
  const net::TimePoint lost = began + far_overdue(expected);
  if (lost < start) {
    const Wish wish{
        .max_time = account_.time_left(std::max(now, lost)), .reach = Reach::other_providers, .step = &step};
    const Search best = co_await search(wish);
    if (best.found()) start = std::min(start, std::max(lost, end - best.plan.time));
  }
  co_return std::max(start, earliest);
}

}  // namespace qcws::broker
