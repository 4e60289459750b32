#include "broker/call_entries.h"

#include <fmt/core.h>

#include "broker/execution_log.h"

namespace qcws::broker {

CallEntries::CallEntries(const Lease& lease, const Activity& step, const Message& message,
                         const CallOptions& options, bool is_in_account)
    : lease_(lease),
      options_(options),
      is_idempotent_(message.idempotent),
      needs_intent_(options.journal &&
                    (!message.idempotent || (step.behaviour && step.behaviour->compensation))) {
  if (options.journal && (options.compensates || !is_in_account))
    first_number_ = options.journal->numbers_for_another_lease();
}

CallRecord CallEntries::with_purpose(CallRecord call) const {
  if (options_.compensates) call.purpose = Purpose::compensation;
  return call;
}

net::Task<std::optional<StepResult>> CallEntries::intend(std::size_t number, CallRecord call) {
  call.outcome = Outcome::in_doubt;
  const store::journal::Call intent{with_purpose(std::move(call)), options_.debt};
  const net::TimePoint deadline = lease_.account().deadline();
  const std::string problem = co_await options_.journal->intend(
      lease_, first_number_ + static_cast<std::int64_t>(number), intent, deadline);
  const bool is_late = net::Clock::now() >= deadline;
  const bool is_stopped = options_.stop && options_.stop->is_requested();
  if (problem.empty() && !is_late && !is_stopped) co_return std::nullopt;

  StepResult result{.answer = {.outcome = is_late ? Outcome::timed_out : Outcome::refused, .sent = false}};
  std::string why = problem;
  if (why.empty()) why = is_late ? "no time was left" : "it was given up";
  result.answer.problem = fmt::format("step '{}' was not sent: {}", intent.record.step, why);
  result.is_unrecorded = !problem.empty() && !is_late;
  co_return result;
}

void CallEntries::started(std::size_t number, const CallRecord& call) const {
  if (!options_.journal || !options_.journal->is_in_use()) return;
  CallRecord running = with_purpose(call);
  running.outcome = Outcome::in_doubt;
  options_.journal->note(first_number_ + static_cast<std::int64_t>(number), running, 0, false);
}

void CallEntries::ended(std::size_t number, const CallRecord& call, bool was_sent) const {
  log_call(lease_.subject(), call, options_.compensates ? Purpose::compensation : call.purpose);
  if (!options_.journal || !options_.journal->is_in_use()) return;
  const bool pays = is_answer(call.outcome) || (was_sent && !is_idempotent_);
  options_.journal->note(first_number_ + static_cast<std::int64_t>(number), with_purpose(call),
                         pays ? options_.debt : 0, was_sent);
}

}  // namespace qcws::broker
