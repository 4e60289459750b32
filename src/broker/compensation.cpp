#include "broker/compensation.h"

#include "broker/journal.h"
#include "net/log.h"

namespace qcws::broker {
namespace {

// 0.1 s, and then 1 s, 2 s, 4 s and so on.
Duration pause_after(std::size_t failures) {
  if (failures == 1) return std::chrono::milliseconds(100);
  return std::chrono::seconds(1U << (failures - 2));
}

}  // namespace

CompensationLease::CompensationLease(Broker& broker, const Compensation& compensation, net::TimePoint start,
                                     const log::Subject& subject)
    : step{.kind = Activity::Kind::invoke,
           .name = compensation.step,
           .service_class = compensation.service_class},
      lease(broker, {.body = &step,
                     .operations = {&compensation.message->operation, 1},
                     .start = start,
                     .only = {compensation.catalog, compensation.level},
                     .catalog = compensation.catalog,
                     .subject = subject}) {}

Compensator::~Compensator() {  // NOLINT(bugprone-exception-escape)
  for (const Compensation& left : owed_)
    log::about(subject(), log::Level::warning, "the compensation of step '{}' is left unfinished", left.step);
}

void Compensator::send(std::vector<Compensation> compensations) {
  if (owed_.empty() && !compensations.empty())
    net::spawn(work(shared_from_this(), broker_.background().begin()));
  for (Compensation& compensation : compensations) owed_.push_back(std::move(compensation));
}

net::Task<bool> Compensator::finish_by(net::TimePoint deadline) {
  while (!is_idle() && !awaits_store_ && net::Clock::now() < deadline) co_await changed_.wait_until(deadline);
  co_return is_idle();
}

net::Task<void> Compensator::finish(ExecutionRecord& record) {
  while (!is_idle()) co_await changed_.wait_until(net::never);
  for (CallRecord& call : take_calls()) {
    record.cost += call.cost;
    record.calls.push_back(std::move(call));
  }
}

net::Task<void> Compensator::work(std::shared_ptr<Compensator> self,
                                  [[maybe_unused]] Background::Token token) {
  for (; !self->owed_.empty(); self->owed_.pop_front()) {
    const Compensation& next = self->owed_.front();
    if (co_await self->send_one(next)) continue;
    self->all_succeeded_ = false;
    log::about(self->subject(), log::Level::error, "step '{}' could not be compensated on provider '{}': {}",
               next.step, next.level != nullptr ? next.level->provider->name : next.address,
               self->last_problem_);
  }
  self->changed_.notify();
}

net::Task<bool> Compensator::send_one(const Compensation& compensation) {
  for (std::size_t failures = 0;;) {
    const StepResult result = co_await try_once(compensation);
    if (is_answer(result.answer.outcome) || result.in_doubt)
      co_return result.answer.outcome == Outcome::success;
    if (result.is_unrecorded) {
      awaits_store_ = true;
      changed_.notify();
      const bool is_writable = co_await journal_->until_writable();
      awaits_store_ = false;
      if (!is_writable) co_return false;
    } else {
      if (++failures == tries_) co_return false;
      co_await net::sleep_for(pause_after(failures));
    }
  }
}

net::Task<StepResult> Compensator::try_once(const Compensation& compensation) {
  const LiveLevel* level = compensation.level;
  CompensationLease own(broker_, compensation, start_, subject());
  const Activity& step = own.step;
  Lease& lease = own.lease;
  const CallOptions options{
      .address = compensation.address, .journal = journal_, .compensates = true, .debt = compensation.debt};
  StepResult result{.answer = {.outcome = Outcome::refused}};
  try {
    if (co_await lease.reserve()) result = co_await call_step(lease, step, compensation.message, options);
  } catch (const InputError& error) {
    result.answer.problem = error.what();  // its class has left the catalog since a crash
  }
  if (lease.account().calls().empty()) {
    calls_.push_back({.step = step.name,
                      .service_class = step.service_class,
                      .provider = level != nullptr ? level->provider->name : compensation.address,
                      .level = level != nullptr ? level->level->name : "",
                      .start = net::time_since(start_),
                      .outcome = Outcome::refused,
                      .detail = lease.first_plan().reason + result.answer.problem});
  } else {
    calls_.push_back(lease.account().calls().back());
  }
  calls_.back().purpose = Purpose::compensation;
  last_problem_ = calls_.back().detail;
  co_return result;
}

}  // namespace qcws::broker
