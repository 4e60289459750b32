#include "broker/step_call.h"

#include <algorithm>
#include <list>

#include <fmt/core.h>

#include "broker/call_entries.h"
#include "broker/destination.h"
#include "broker/journal_faults.h"

namespace qcws::broker {
namespace {

// Where calls that run side by side leave their answers. They may outlive the request.
struct Race {
  struct Finisher {
    std::size_t call = 0;
    const LiveLevel* level = nullptr;
    Answer answer;
  };

  void add(std::size_t call, const LiveLevel* level, Answer&& answer) {
    finished.push_back({call, level, std::move(answer)});
    signal.notify();
  }

  std::list<Finisher> finished;
  net::Signal signal;
};

net::Task<void> run_in_race(std::shared_ptr<Race> race, Grant grant, std::shared_ptr<const Message> message,
                            std::string operation, net::TimePoint deadline) {
  Answer answer = co_await call_provider(grant, *message, operation, deadline);
  race->add(grant.call, &grant.level(), std::move(answer));
}

std::shared_ptr<Race> new_race(Stop* stop) {
  auto race = std::make_shared<Race>();
  if (stop != nullptr) stop->wake({race, &race->signal});
  return race;
}

StepResult given_up() {
  return {.answer = {.outcome = Outcome::overtaken, .problem = "the call was given up"}, .given_up = true};
}

net::Task<void> send_to_address(std::shared_ptr<Race> race, net::Url url,
                                std::shared_ptr<const Message> message, net::SendOptions options,
                                monitor::Meters& meters, std::string service_class, Purpose purpose) {
  const net::TimePoint start = net::Clock::now();
  net::SendResult result =
      co_await net::send(url, "POST", message->http.headers, message->http.body, options);
  Answer answer =
      result.error ? answer_for(*result.error) : classify(std::move(result.response), message->reading);
  const auto time = net::time_since(start);
  monitor::CallTable::Handle series;
  meters.count_call(series, service_class, "(address)", {purpose, answer.outcome, time});
  race->add(0, nullptr, std::move(answer));
}

// No level stands behind the address, so the call has no slot, no price and no other candidate.
net::Task<StepResult> call_address(Lease& lease, const Activity& step, std::shared_ptr<const Message> message,
                                   CallOptions options, Destination destination) {
  const net::TimePoint start = net::Clock::now();
  lease.progress().enter(step, start);
  StepResult result{.answer = {.outcome = Outcome::refused, .sent = false, .problem = destination.refusal}};
  CallRecord record{.step = step.name,
                    .service_class = step.service_class,
                    .provider = options.address,
                    .start = net::time_between(lease.account().start(), start)};
  CallEntries entries(lease, step, *message, options, false);
  std::optional<StepResult> unsent;
  if (destination.refusal.empty() && entries.needs_intent()) unsent = co_await entries.intend(0, record);
  if (unsent) {
    result = std::move(*unsent);
  } else if (destination.refusal.empty()) {
    const auto race = new_race(options.stop.get());
    net::spawn(send_to_address(race, destination.url, message,
                               send_options(start, lease.call_deadline(start)), lease.broker().meters(),
                               step.service_class,
                               options.compensates ? Purpose::compensation : Purpose::planned));
    co_await race->signal.wait_until(net::never);
    if (race->finished.empty()) {
      result = given_up();
    } else {
      result.answer = std::move(race->finished.front().answer);
      result.in_doubt = result.answer.sent && !message->idempotent && !is_answer(result.answer.outcome);
    }
    result.address = destination.url.text();
  }
  result.answer.time = net::time_since(start);
  record.actual_time = result.answer.time;
  record.outcome = result.answer.outcome;
  record.detail = result.answer.problem;
  entries.ended(0, record, result.answer.sent);
  lease.account().add_calls({std::move(record)});
  lease.progress().count_call(step.id);
  lease.progress().finish(step);
  co_return result;
}

class StepCall {
 public:
  // `step` is what Lease::begin_step() gave.
  StepCall(Lease& lease, const Activity& step, std::shared_ptr<const Message> message,
           const CallOptions& options)
      : lease_(lease),
        step_(step),
        message_(std::move(message)),
        operation_(lease.operation_of(step).empty() ? message_->operation : lease.operation_of(step)),
        stop_(options.stop.get()),
        compensates_(options.compensates),
        entries_(lease, step, *message_, options, true) {}

  net::Task<StepResult> run() {
    // Only the winner of a race could be compensated.
    const bool has_deadline = lease_.account().deadline() != net::never;
    const bool may_race =
        message_->idempotent && has_deadline && !(step_.behaviour && step_.behaviour->compensation);
    bool is_withheld = false;
    for (Purpose purpose = Purpose::planned; !is_settled(); purpose = Purpose::failover) {
      const Lease::Attempt attempt{step_, purpose, has_deadline ? may_race : message_->idempotent, stop_};
      std::optional<Grant> grant = co_await lease_.grant(attempt);
      if (!grant) break;
      if (compensates_) grant->purpose = Purpose::compensation;
      fastest_cost_ = grant->level().fastest_cost;
      if (entries_.needs_intent()) {
        is_withheld = !co_await write_intent(*grant);
        if (is_withheld) break;
      } else {
        entries_.started(grant->call, record_of_call(grant->call));
      }
      if (may_race || stop_ != nullptr) {
        co_await race(std::move(*grant), may_race);
      } else {
        const net::TimePoint deadline = lease_.call_deadline(net::Clock::now());
        const auto message = signed_in_for(grant->level(), message_, lease_.subject());
        Answer answer = co_await call_provider(*grant, *message, operation_, deadline);
        take(grant->call, grant->level(), std::move(answer));
      }
    }

    conclude(is_withheld);
    co_return std::move(result_);
  }

 private:
  // Apart from run(), since a coroutine holds the room for all its temporaries while it waits.
  void conclude(bool is_withheld) {
    if (is_stopped() && !is_answered()) {
      result_ = given_up();
    } else if (result_.level == nullptr && !is_withheld) {
      result_.answer = {.outcome = lease_.denial().outcome, .sent = false, .problem = lease_.denial().reason};
    }
    if (sent_ > 0) lease_.account().add_fastest_cost(fastest_cost_);
    lease_.end_step(step_, is_answer(result_.answer.outcome) ? result_.level : nullptr);
  }

  bool is_answered() const { return result_.level != nullptr && is_answer(result_.answer.outcome); }
  bool is_stopped() const { return stop_ != nullptr && stop_->is_requested(); }
  bool may_send_more() const { return sent_ < lease_.broker().settings().max_attempts; }

  bool is_settled() const {
    if (result_.level == nullptr) return false;
    return is_answered() || is_stopped() || result_.in_doubt || !may_send_more() ||
           net::Clock::now() >= lease_.account().deadline() || lease_.is_abandoned();
  }

  const CallRecord& record_of_call(std::size_t call) const { return lease_.account().calls()[call]; }

  // After false the call is closed, and the step has its result.
  net::Task<bool> write_intent(Grant& grant) {
    std::optional<StepResult> unsent = co_await entries_.intend(grant.call, record_of_call(grant.call));
    if (!unsent) co_return true;
    grant.slot->busy = false;
    lease_.close_call(step_, grant.call, grant.level(), unsent->answer);
    entries_.ended(grant.call, record_of_call(grant.call), false);
    result_ = std::move(*unsent);
    co_return false;
  }

  void take(std::size_t call, const LiveLevel& level, Answer&& answer) {
    lease_.close_call(step_, call, level, answer);
    entries_.ended(call, record_of_call(call), answer.sent);
    if (answer.sent) ++sent_;
    // A provider's own fault tells the client more than a later candidate that could not be reached.
    if (is_answered() || (result_.answer.fault && answer.outcome == Outcome::unreachable)) return;
    const bool in_doubt = answer.sent && !message_->idempotent && !is_answer(answer.outcome);
    result_ = {std::move(answer), &level, in_doubt};
  }

  void enter_race(Grant grant) {
    const net::TimePoint now = net::Clock::now();
    running_.push_back(grant.call);
    // No second candidate can be due sooner.
    next_look_ = grant.probe ? now : now + std::min(grant.planned_time, grant.level().promised_time);
    auto message = signed_in_for(grant.level(), message_, lease_.subject());
    net::spawn(
        run_in_race(race_, std::move(grant), std::move(message), operation_, lease_.call_deadline(now)));
  }

  // Ends at the first answer, or when all calls have failed.
  net::Task<void> race(Grant first, bool may_hedge) {
    if (!race_) race_ = new_race(stop_);
    enter_race(std::move(first));
    if (!may_hedge) next_look_ = net::never;
    while (!running_.empty() && !is_answered() && !is_stopped()) {
      if (race_->finished.empty()) co_await race_->signal.wait_until(next_look_);
      for (; !race_->finished.empty(); race_->finished.pop_front()) {
        Race::Finisher& finisher = race_->finished.front();
        // If the second candidate fails, the first is overdue still.
        if (finisher.call == running_.back()) next_look_ = net::TimePoint::min();
        std::erase(running_, finisher.call);
        take(finisher.call, *finisher.level, std::move(finisher.answer));
      }
      if (!running_.empty() && !is_answered() && net::Clock::now() >= next_look_) co_await consider_hedge();
    }
    for (const std::size_t call : running_) {
      lease_.leave_call(step_, call);
      if (message_->idempotent) entries_.ended(call, record_of_call(call), true);
    }
    sent_ += running_.size();
    running_.clear();
  }

  net::Task<void> consider_hedge() {
    next_look_ = net::never;
    if (sent_ + running_.size() >= lease_.broker().settings().max_attempts) co_return;
    const std::optional<net::TimePoint> last_start = co_await lease_.last_start(step_);
    const net::TimePoint now = net::Clock::now();
    if (now >= lease_.account().deadline()) co_return;
    // Slots come free and planning times change meanwhile, so a long wait is taken in parts.
    const auto pause =
        std::max<net::Clock::duration>((lease_.account().deadline() - now) / 4, std::chrono::milliseconds(2));
    next_look_ = std::min(now + pause, last_start.value_or(net::never));
    if (next_look_ > now || !race_->finished.empty()) co_return;
    next_look_ = now + pause;
    const Lease::Attempt attempt{step_, Purpose::hedge, true, stop_};
    std::optional<Grant> grant = co_await lease_.grant(attempt);
    if (!grant) co_return;
    const auto has_answered = [](const Race::Finisher& each) { return is_answer(each.answer.outcome); };
    if (std::ranges::none_of(race_->finished, has_answered)) {
      entries_.started(grant->call, record_of_call(grant->call));
      enter_race(std::move(*grant));
      co_return;
    }
    // The answer came while the second provider was committing, so its call need not be paid for.
    grant->slot->busy = false;
    lease_.close_call(step_, grant->call, grant->level(),
                      {.outcome = Outcome::overtaken, .sent = false, .problem = "not sent"});
  }

  Lease& lease_;
  const Activity& step_;
  std::shared_ptr<const Message> message_;
  const std::string& operation_;
  Stop* stop_;
  bool compensates_;
  CallEntries entries_;
  StepResult result_;
  std::size_t sent_ = 0;
  Amount fastest_cost_ = 0;

  std::shared_ptr<Race> race_;
  std::vector<std::size_t> running_;  // calls, oldest first
  net::TimePoint next_look_;
};

// With `only` empty, all candidates will do.
net::Task<StepResult> call_candidates(Lease& lease, const Activity& step,
                                      std::shared_ptr<const Message> message, CallOptions options,
                                      std::vector<const LiveLevel*> only) {
  StepCall call(lease, lease.begin_step(step, std::move(only)), std::move(message), options);
  co_return co_await call.run();
}

net::Task<StepResult> call_nobody() {
  co_return given_up();
}

}  // namespace

net::Task<StepResult> call_step(Lease& lease, const Activity& step, std::shared_ptr<const Message> message,
                                CallOptions options) {
  if (options.stop && options.stop->is_requested()) return call_nobody();
  if (options.address.empty())
    return call_candidates(lease, step, std::move(message), std::move(options), {});
  Destination destination = destination_of(options.address, step.service_class, lease.catalog(),
                                           lease.broker().settings().allowed_hosts);
  if (destination.levels.empty())
    return call_address(lease, step, std::move(message), std::move(options), std::move(destination));
  return call_candidates(lease, step, std::move(message), std::move(options), std::move(destination.levels));
}

net::Task<StepResult> call_step(Lease& lease, const Activity& step, std::shared_ptr<const Message> message) {
  return call_step(lease, step, std::move(message), {});
}

soap::Fault fault_for(StepResult& result, const Lease& lease, const Activity& step,
                      std::string_view execution_id) {
  Answer& answer = result.answer;
  if (answer.fault) return std::move(*answer.fault);
  if (result.is_unrecorded) return store_unavailable(answer.problem, execution_id);

  soap::FaultPlace place{std::string(execution_id), step.name};
  if (result.level == nullptr && result.address.empty()) {
    if (answer.outcome == Outcome::timed_out) return soap::deadline_exceeded(answer.problem, place);
    return soap::no_plan({.reason = answer.problem}, execution_id);
  }
  place.provider = result.level != nullptr ? result.level->provider->name : result.address;
  if (answer.outcome != Outcome::timed_out) {
    return soap::provider_failed(
        fmt::format("provider '{}' failed at step '{}': {}", place.provider, step.name, answer.problem),
        place);
  }
  const Duration allowed =
      lease.account().requirements().max_time.value_or(lease.broker().settings().call_timeout);
  return soap::deadline_exceeded(fmt::format("provider '{}' did not answer step '{}' within the {} allowed",
                                             place.provider, step.name, format_duration(allowed)),
                                 place);
}

}  // namespace qcws::broker
