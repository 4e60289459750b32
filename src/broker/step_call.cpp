#include "broker/step_call.h"

#include <algorithm>
#include <deque>

#include <fmt/core.h>

namespace qcws::broker {
namespace {

// Where calls that run side by side leave their answers. They may outlive the request.
struct Race {
  struct Finisher {
    std::size_t call = 0;
    const LiveLevel* level = nullptr;
    Answer answer;
  };

  std::deque<Finisher> finished;
  net::Signal signal;
};

net::Task<void> run_in_race(std::shared_ptr<Race> race, Grant grant, std::shared_ptr<const Message> message,
                            std::string operation, net::TimePoint deadline) {
  Answer answer = co_await call_provider(grant, *message, operation, deadline);
  race->finished.push_back({grant.call, &grant.level(), std::move(answer)});
  race->signal.notify();
}

class StepCall {
 public:
  StepCall(Lease& lease, const Activity& step, std::shared_ptr<const Message> message)
      : lease_(lease),
        step_(step),
        message_(std::move(message)),
        operation_(lease.operation_of(step).empty() ? message_->operation : lease.operation_of(step)) {}

  net::Task<StepResult> run() {
    lease_.progress().enter(step_, net::Clock::now());
    // Only the winner of a race could be compensated.
    const bool has_deadline = lease_.account().deadline() != net::never;
    const bool may_race =
        message_->idempotent && has_deadline && !(step_.behaviour && step_.behaviour->compensation);
    for (Purpose purpose = Purpose::planned; !is_settled(); purpose = Purpose::failover) {
      const Lease::Attempt attempt{step_, purpose, has_deadline ? may_race : message_->idempotent};
      std::optional<Grant> grant = co_await lease_.grant(attempt);
      if (!grant) break;
      if (may_race) {
        co_await race(std::move(*grant));
      } else {
        const net::TimePoint deadline = lease_.call_deadline(net::Clock::now());
        Answer answer = co_await call_provider(*grant, *message_, operation_, deadline);
        take(grant->call, grant->level(), std::move(answer));
      }
    }

    if (result_.level == nullptr) {
      result_.answer = {.outcome = lease_.denial().outcome, .sent = false, .problem = lease_.denial().reason};
    }
    lease_.end_step(step_, is_answer(result_.answer.outcome) ? result_.level : nullptr);
    co_return std::move(result_);
  }

 private:
  bool is_answered() const { return result_.level != nullptr && is_answer(result_.answer.outcome); }
  bool may_send_more() const { return sent_ < lease_.broker().settings().max_attempts; }

  bool is_settled() const {
    if (result_.level == nullptr) return false;
    return is_answered() || result_.in_doubt || !may_send_more() ||
           net::Clock::now() >= lease_.account().deadline() || lease_.is_abandoned();
  }

  void take(std::size_t call, const LiveLevel& level, Answer answer) {
    lease_.account().close_call(call, level, answer);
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
    net::spawn(run_in_race(race_, std::move(grant), message_, operation_, lease_.account().deadline()));
  }

  // Ends at the first answer, or when all calls have failed.
  net::Task<void> race(Grant first) {
    if (!race_) race_ = std::make_shared<Race>();
    enter_race(std::move(first));
    while (!running_.empty() && !is_answered()) {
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
    for (const std::size_t call : running_) lease_.account().leave_call(call, net::Clock::now());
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
    const Lease::Attempt attempt{step_, Purpose::hedge, true};
    std::optional<Grant> grant = co_await lease_.grant(attempt);
    if (!grant) co_return;
    const auto has_answered = [](const Race::Finisher& each) { return is_answer(each.answer.outcome); };
    if (std::ranges::none_of(race_->finished, has_answered)) {
      enter_race(std::move(*grant));
      co_return;
    }
    // The answer came while the second provider was committing, so its call need not be paid for.
    grant->slot->busy = false;
    lease_.account().close_call(grant->call, grant->level(),
                                {.outcome = Outcome::overtaken, .sent = false, .problem = "not sent"});
  }

  Lease& lease_;
  const Activity& step_;
  std::shared_ptr<const Message> message_;
  const std::string& operation_;
  StepResult result_;
  std::size_t sent_ = 0;

  std::shared_ptr<Race> race_;
  std::vector<std::size_t> running_;  // calls, oldest first
  net::TimePoint next_look_;
};

}  // namespace

net::Task<StepResult> call_step(Lease& lease, const Activity& step, std::shared_ptr<const Message> message) {
  StepCall call(lease, step, std::move(message));
  co_return co_await call.run();
}

soap::Fault fault_for(StepResult& result, const Lease& lease, const Activity& step,
                      std::string_view execution_id) {
  Answer& answer = result.answer;
  if (answer.fault) return std::move(*answer.fault);

  soap::FaultPlace place{std::string(execution_id), step.name};
  if (result.level == nullptr) {
    if (answer.outcome == Outcome::timed_out) return soap::deadline_exceeded(answer.problem, place);
    return soap::no_plan({.reason = answer.problem}, execution_id);
  }
  place.provider = result.level->provider->name;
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
