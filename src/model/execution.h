#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/units.h"

namespace qcws {

// How a call, or a whole execution, ended.
enum class Outcome {
  success,
  business_fault,  // the provider's own answer, which is no failure of the provider
  unreachable,     // nothing was sent
  failed,          // sent, so the work may have been done
  timed_out,
  refused,      // no provider was called
  overtaken,    // a call that was still running when another answered
  in_doubt,     // a call that may have been sent when its broker died
  interrupted,  // an execution whose broker died
  not_run,      // a step that an interrupted execution had not begun
};

// Whether the provider did its job, which may be to say no.
inline bool is_answer(Outcome outcome) {
  return outcome == Outcome::success || outcome == Outcome::business_fault;
}

// Why a call went where it did.
enum class Purpose {
  planned,
  replanned,  // the time, money or providers that were left called for another candidate
  probe,      // to see whether the level has recovered
  failover,   // the call before it failed
  hedge,      // the call before it was overdue
  compensation,
};

// The candidate that a step had in the first plan, before a later one replaced it.
struct FirstChoice {
  enum class State { usable, slow, out_of_service, drained };

  std::string provider;
  std::string level;
  Duration time{};
  State state = State::usable;  // when the step began

  bool operator==(const FirstChoice&) const = default;
};

// One call to a provider.
struct CallRecord {
  std::string step;
  std::string service_class;
  std::string provider;
  std::string level;
  Duration start{};  // since the execution began
  Duration planned_time{};
  Duration actual_time{};
  Amount cost = 0;
  Outcome outcome = Outcome::success;
  std::string detail;  // what went wrong
  Purpose purpose = Purpose::planned;
  std::optional<Duration> planned_start;  // had all before it kept to the first plan
  std::optional<FirstChoice> first_choice;

  bool operator==(const CallRecord&) const = default;
};

// One run of a process.
struct ExecutionRecord {
  std::string id;
  std::string process;
  std::chrono::sys_time<Duration> started;
  std::optional<Duration> max_time;
  Duration planned_time{};
  Duration actual_time{};
  Amount planned_cost = 0;
  Amount cost = 0;
  Outcome outcome = Outcome::success;
  std::string detail;  // what went wrong
  std::vector<CallRecord> calls;
  std::string caller;  // who signed in; empty if nobody had to

  bool operator==(const ExecutionRecord&) const = default;
};

// The broker gives up a little before the deadline, so a request that timed out may show less than its limit.
inline bool is_late(Outcome outcome, Duration time, std::optional<Duration> max_time) {
  return max_time && (time > *max_time || outcome == Outcome::timed_out);
}

inline bool is_late(const ExecutionRecord& record) {
  return is_late(record.outcome, record.actual_time, record.max_time);
}

// The names in the store and in wsdl/broker.wsdl.
std::string_view name_of(Outcome outcome);
std::optional<Outcome> outcome_named(std::string_view name);
std::string_view name_of(Purpose purpose);
std::optional<Purpose> purpose_named(std::string_view name);

}  // namespace qcws
