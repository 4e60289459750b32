#include "broker/execution_log.h"

namespace qcws::broker {
namespace {

log::Level level_if(bool is_routine) {
  return is_routine ? log::Level::debug : log::Level::info;
}

std::string after_colon(const std::string& detail) {
  return detail.empty() ? "" : ": " + detail;
}

}  // namespace

void log_call(const log::Subject& subject, const CallRecord& call, Purpose purpose) {
  const bool is_remedy =
      purpose == Purpose::failover || purpose == Purpose::hedge || purpose == Purpose::compensation;
  const log::Level level = level_if(is_answer(call.outcome) && !is_remedy);
  if (!log::enabled(level)) return;
  log::about(subject, level, "the {} call of step '{}' to {}{}{} ended as {} after {}{}", name_of(purpose),
             call.step, call.provider, call.level.empty() ? "" : "/", call.level, name_of(call.outcome),
             format_duration(call.actual_time), after_colon(call.detail));
}

void log_end(const ExecutionRecord& record, const net::TraceId& trace_id, Outcome expected) {
  const bool late = is_late(record);
  const bool went_well = record.outcome == Outcome::success || record.outcome == expected;
  const log::Level level = level_if(went_well && !late);
  if (!log::enabled(level)) return;
  const std::string lateness = late ? ", late for its " + format_duration(*record.max_time) : "";
  log::about({record.id, trace_id}, level, "'{}' ended as {} after {}{}, at a cost of {}{}", record.process,
             name_of(record.outcome), format_duration(record.actual_time), lateness,
             format_amount(record.cost), after_colon(record.detail));
}

void log_cut_off(const log::Subject& subject, const Account& account) {
  std::string unanswered;
  for (const CallRecord& call : account.calls()) {
    if (Account::is_under_way(call))
      unanswered += fmt::format("; {}/{} has not answered step '{}'", call.provider, call.level, call.step);
  }
  log::about(subject, log::Level::warning, "cut off by the stop after {}{}",
             format_duration(net::time_since(account.start())), unanswered);
}

}  // namespace qcws::broker
