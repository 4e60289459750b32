// When a step is worth a call that the plan does not have: a probe, or a second candidate.

#include <algorithm>

#include "broker/lease_search.h"
#include "broker/leeway.h"
#include "broker/process_time.h"

namespace qcws::broker {
namespace {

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

}  // namespace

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
