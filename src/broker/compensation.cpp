#include "broker/compensation.h"

#include <array>

#include "broker/step_call.h"
#include "net/log.h"

namespace qcws::broker {

void Compensator::send(std::vector<Compensation> compensations) {
  if (owed_.empty() && !compensations.empty())
    net::spawn(work(shared_from_this(), broker_.background().begin()));
  for (Compensation& compensation : compensations) owed_.push_back(std::move(compensation));
}

net::Task<bool> Compensator::finish_by(net::TimePoint deadline) {
  while (!owed_.empty() && net::Clock::now() < deadline) co_await finished_.wait_until(deadline);
  const bool finished = owed_.empty();
  co_return finished;
}

net::Task<void> Compensator::work(std::shared_ptr<Compensator> self,
                                  [[maybe_unused]] Background::Token token) {
  for (; !self->owed_.empty(); self->owed_.pop_front()) {
    const Compensation& next = self->owed_.front();
    if (co_await self->send_one(next)) continue;
    self->all_succeeded_ = false;
    log::error("step '{}' could not be compensated on provider '{}': {}", next.step,
               next.level->provider->name, self->calls_.back().detail);
  }
  self->finished_.notify();
}

net::Task<bool> Compensator::send_one(const Compensation& compensation) {
  using std::chrono::milliseconds;
  static constexpr std::array pauses{milliseconds(0), milliseconds(100), milliseconds(1000)};
  const LiveLevel& level = *compensation.level;
  const Activity step{
      .kind = Activity::Kind::invoke, .name = compensation.step, .service_class = level.service_class->name};

  for (const milliseconds pause : pauses) {
    if (pause.count() > 0) co_await net::sleep_for(pause);
    Lease lease(broker_, {.body = &step,
                          .operations = {&compensation.message->operation, 1},
                          .start = start_,
                          .only = {compensation.catalog, &level},
                          .catalog = compensation.catalog});
    StepResult result{.answer = {.outcome = Outcome::refused}};
    if (co_await lease.reserve()) result = co_await call_step(lease, step, compensation.message);
    if (lease.account().calls().empty()) {
      calls_.push_back({.step = step.name,
                        .service_class = step.service_class,
                        .provider = level.provider->name,
                        .level = level.level->name,
                        .start = std::chrono::duration_cast<Duration>(net::Clock::now() - start_),
                        .outcome = Outcome::refused,
                        .detail = lease.first_plan().reason + result.answer.problem});
    } else {
      calls_.push_back(lease.account().calls().back());
    }
    calls_.back().purpose = Purpose::compensation;
    if (is_answer(result.answer.outcome) || result.in_doubt)
      co_return result.answer.outcome == Outcome::success;
  }
  co_return false;
}

}  // namespace qcws::broker
