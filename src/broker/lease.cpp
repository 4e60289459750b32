#include "broker/lease.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "broker/execution_log.h"
#include "broker/lease_search.h"
#include "net/log.h"
#include "net/loops.h"

namespace qcws::broker {
namespace {

using namespace std::chrono_literals;

// Not every change wakes a waiting request: a new catalog does not, nor a provider that has room again.
constexpr Duration look_again_after = 250ms;
constexpr Duration ask_again_after = 50ms;

// How often a step whose plan has come to nothing gets a new one at once, before it waits.
constexpr int quick_replans = 4;

// A provider's commitment outlasts its use by this much, for clocks that differ.
constexpr Duration commitment_grace = 1s;

FirstChoice as_it_stands(const PlannedStep& first, const LiveLevel& level, std::string_view operation,
                         net::TimePoint now) {
  using State = FirstChoice::State;
  FirstChoice choice{first.provider, first.level, first.time};
  if (level.is_drained()) {
    choice.state = State::drained;
  } else if (!level.in_service()) {
    choice.state = State::out_of_service;
  } else if (monitor::is_slow(level.estimate(operation, now).time.value_or(first.time), first.time)) {
    choice.state = State::slow;
  }
  return choice;
}

// Null if other threads have reached the limit since the plan was made.
std::shared_ptr<void> count_retry(const std::shared_ptr<ProviderState>& provider, std::size_t limit) {
  if (provider->retries++ >= limit && provider->has_just_failed(net::Clock::now())) {
    --provider->retries;
    return nullptr;
  }
  return {provider.get(), [provider](void*) { --provider->retries; }};
}

}  // namespace

Lease::Lease(Broker& broker, Terms terms)
    : broker_(broker),
      terms_(std::move(terms)),
      account_(std::move(terms_.requirements), terms_.start, broker.settings()),
      progress_(*terms_.body, terms_.operations.size()) {}

Lease::~Lease() {  // NOLINT(bugprone-exception-escape)
  if (net::is_dropping_tasks() && !subject().execution_id.empty()) log_cut_off(subject(), account_);
}

net::TimePoint Lease::call_deadline(net::TimePoint now) const {
  return account_.deadline() != net::never ? account_.deadline() : now + broker_.settings().call_timeout;
}

// A plan that was made in an earlier round of a loop has the step under its later id.
const PlannedStep* Lease::planned(const Activity& step) const {
  const PlannedStep* found = find_step(plan(), step.id);
  if (found != nullptr || side_call(&step) != nullptr) return found;
  return find_step(plan(), step.id + terms_.operations.size());
}

bool Lease::is_on_route(const Activity& child_of_alternatives) const {
  return std::ranges::find(plan().routes, child_of_alternatives.id) != plan().routes.end();
}

// Choosing may wait for a worker or a provider, and the steps of a flow must not change the plan meanwhile.
net::Task<Lease::Turn> Lease::take_turn() {
  while (is_choosing_) co_await turn_ended_.wait_until(net::never);
  is_choosing_ = true;
  co_return Turn(this, [](Lease* lease) {
    lease->is_choosing_ = false;
    lease->turn_ended_.notify();
  });
}

Holdings::Times Lease::commit_times(net::TimePoint now) const {
  const Settings& settings = broker_.settings();
  const std::optional<Duration> left = account_.time_left(now);
  const net::TimePoint needed =
      left ? account_.deadline()
           : terms_.expires.value_or(now + settings.call_timeout) + settings.call_timeout;
  return {std::min(needed, terms_.expires.value_or(needed) + settings.call_timeout) + commitment_grace,
          now + (left ? std::min(settings.commit_timeout, *left / 4) : settings.commit_timeout)};
}

void Lease::note(const Holdings::Refusal& refusal) {
  log::about(subject(), log::Level::debug, "{}/{} did not commit level '{}': {}",
             refusal.level->service_class->name, refusal.level->provider->name, refusal.level->level->name,
             refusal.answer.problem);
  refusals_.push_back(refusal);
}

net::Task<bool> Lease::adopt(Search& search) {
  const Holdings::Times times = commit_times(search.view.now);
  // Handlers seldom run, so their steps take a slot only when they do.
  std::optional<Plan> without_handlers;
  if (!search.rest && progress_.has_handlers()) {
    without_handlers = search.plan;
    std::erase_if(without_handlers->steps,
                  [&](const PlannedStep& step) { return progress_.is_in_handler(step.activity); });
  }
  const Plan& held = without_handlers ? *without_handlers : search.plan;
  const Holdings::Shortfall shortfall =
      co_await holdings_.fit(broker_, terms_.catalog, held, std::move(search.view.own_slots), times);
  for (const Holdings::Refusal& refusal : shortfall.refusals) note(refusal);
  if (is_released_) holdings_.clear();
  if (shortfall) co_return false;

  probes_due_ = std::move(search.view.probes_due);
  if (search.is_partial) is_stale_ = true;
  if (first_plan_.found()) {
    later_plan_ = std::move(search.plan);
  } else {
    first_plan_ = std::move(search.plan);
    account_.keep_objective(first_plan_.objective);
  }
  co_return true;
}

// False once there is no point in waiting any more.
net::Task<bool> Lease::wait_for_slots(std::optional<SlotWait>& wait, std::vector<const LiveLevel*> full,
                                      net::TimePoint until) {
  const net::TimePoint now = net::Clock::now();
  if (now >= until || is_released_ || is_abandoned()) co_return false;
  const auto was_full = [](const Holdings::Refusal& refusal) {
    return refusal.answer.kind == discovery::Commitment::Kind::refused;
  };
  // A flow may lack slots on a level that is not full, and so has no queue.
  const bool is_unheard = full.empty() || std::ranges::any_of(refusals_, was_full);
  const Duration pause = is_unheard ? ask_again_after : look_again_after;
  if (!wait) wait.emplace(has_begun_ || terms_.only != nullptr);
  ++broker_.meters().waiting_for_slots;
  co_await wait->wait(terms_.catalog, std::move(full), std::min(until, now + pause));
  --broker_.meters().waiting_for_slots;
  std::erase_if(refusals_, was_full);
  co_return !is_abandoned();
}

net::Task<bool> Lease::plan_again() {
  if (!is_stale_) co_return true;
  const Turn turn = co_await take_turn();
  std::vector<const LiveLevel*> full;
  co_return co_await choose(nullptr, full);
}

net::Task<std::optional<Grant>> Lease::grant(const Attempt& attempt) {
  std::optional<SlotWait> wait;
  const net::TimePoint since = net::Clock::now();
  // A lease that an outside engine holds may have stood for long.
  bool must_plan = is_stale_ || attempt.purpose != Purpose::planned || terms_.expires;
  must_plan = must_plan || side_call(&attempt.step) != nullptr;
  for (int misses = 0;; must_plan = true) {
    Turn turn = co_await take_turn();
    std::vector<const LiveLevel*> full;
    bool has_plan = !is_unwanted(attempt);
    if (has_plan && must_plan) has_plan = co_await choose(&attempt, full);
    if (has_plan && !is_unwanted(attempt)) {
      if (attempt.purpose == Purpose::planned && !probes_due_.empty()) co_await consider_probe(attempt);
      if (std::optional<Grant> granted = co_await grant_planned(attempt)) {
        if (!before_call_) co_return granted;
        turn.reset();
        co_return co_await noted(attempt.step, *granted);
      }
      if (++misses <= quick_replans) continue;
    }
    if (is_released_) denial_ = {Outcome::refused, "the lease has been released"};
    if (is_unwanted(attempt) || attempt.purpose == Purpose::hedge) co_return std::nullopt;

    const Search unloaded = co_await search_fastest(&attempt.step, true);
    turn.reset();
    if (!can_still_succeed(unloaded) && !has_plan) {
      const auto side = side_calls_.find(attempt.step.id);
      if (partners_.is_undecided(attempt.step)) {
        co_await until_partner_is_decided(attempt);
      } else if (side == side_calls_.end() || std::exchange(side->second.is_alone, true)) {
        co_return std::nullopt;
      }
      continue;
    }
    denial_ = {Outcome::refused, fmt::format("every candidate for '{}' stayed full", attempt.step.name)};
    const net::TimePoint until = wait_limit(unloaded, since);
    lend_slots();  // requests that held slots while waiting could wait for each other
    if (!co_await wait_for_slots(wait, std::move(full), until)) co_return std::nullopt;
  }
}

net::Task<std::optional<Grant>> Lease::noted(const Activity& step, Grant& grant) {
  const bool is_saved = co_await before_call_();
  if (is_saved) co_return std::move(grant);
  denial_ = {Outcome::refused, "the lease could not be saved, so the call was not sent"};
  grant.slot->busy = false;
  close_call(step, grant.call, grant.level(),
             {.outcome = Outcome::refused, .sent = false, .problem = denial_.reason});
  co_return std::nullopt;
}

// Unset if the plan cannot serve the step as it stands.
net::Task<std::optional<Grant>> Lease::grant_planned(const Attempt& attempt) {
  const Activity& step = attempt.step;
  const PlannedStep* choice = planned(step);
  if (choice == nullptr) co_return std::nullopt;
  const LiveLevel& level = catalog().at(choice->candidate);
  if (!partners_.admits(step, level)) co_return std::nullopt;
  // A saved lease keeps its slots through an outage, in which its calls are not sent anyway.
  if (!before_call_) holdings_.drop_lost();
  Grant grant{.slot = holdings_.idle_slot(level), .planned_time = choice->time};
  if (!grant.slot) co_return std::nullopt;
  if (attempt.purpose != Purpose::planned) {
    grant.retry = count_retry(level.provider_state, broker_.settings().retry_limit);
    if (!grant.retry) co_return std::nullopt;
  }

  net::TimePoint now = net::Clock::now();
  if (grant.slot->needs_commitment(call_deadline(now))) {
    const Holdings::Times times = commit_times(now);
    Holdings::Refusal renewal{&level};
    renewal.answer = co_await grant.slot->commit(times.hold_until, times.answer_by);
    if (renewal.answer.kind != discovery::Commitment::Kind::accepted) {
      note(renewal);
      holdings_.drop(*grant.slot);
      co_return std::nullopt;
    }
    if (!partners_.admits(step, level)) co_return std::nullopt;
    now = net::Clock::now();
  }

  Purpose purpose = attempt.purpose;
  const auto probe =
      std::ranges::find_if(probes_, [&](const auto& each) { return &each->level() == &level; });
  if (probe != probes_.end()) {
    grant.probe = std::move(*probe);
    probes_.erase(probe);
  }
  std::optional<Duration> planned_start;
  std::optional<FirstChoice> replaced;
  if (purpose == Purpose::planned) {
    const std::size_t id = step.id % terms_.operations.size();
    const PlannedStep* first = find_step(first_plan_, id);
    planned_start = progress_.schedule(id, first != nullptr ? first->time : grant.planned_time);
    if (first != nullptr && first->candidate != level.index)
      replaced = as_it_stands(*first, catalog().at(first->candidate), operation_of(step), now);
    if (first == nullptr || first->candidate != level.index) purpose = Purpose::replanned;
    if (grant.probe) purpose = Purpose::probe;
  }

  has_begun_ = grant.slot->busy = true;
  grant.purpose = purpose;
  grant.call = account_.open_call(step, level, purpose, grant.planned_time, now);
  account_.compare_with_plan(grant.call, planned_start, std::move(replaced));
  tried_.push_back({step.id, &level});
  partners_.open_call(step, level);
  const auto side = side_calls_.find(step.id);
  if (side != side_calls_.end() && !std::exchange(side->second.is_counted, true))
    progress_.count_call(step.id % terms_.operations.size());
  std::erase_if(running_, [&](const RunningCall& call) { return call.view.step == step.id; });
  running_.push_back({{step.id, &level, now + grant.planned_time}, grant.slot.get(), grant.planned_time});
  co_return grant;
}

void Lease::give_up_on(const Activity& step) {
  given_up_.push_back(step.id);
  is_stale_ = true;
}

void Lease::lend_slots() {
  holdings_.drop_idle();
  is_stale_ = true;
}

void Lease::release() {
  is_released_ = true;
  holdings_.clear();
  probes_.clear();
}

}  // namespace qcws::broker
