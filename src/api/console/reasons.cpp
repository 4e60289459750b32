#include "api/console/reasons.h"

#include <algorithm>

#include <fmt/core.h>

#include "api/console/call.h"

namespace qcws::api {
namespace {

std::string rounded_time(Duration time) {
  return format_duration(rounded_for_reading(time));
}

Duration end_of(const CallRecord& call) {
  return call.start + call.actual_time;
}

std::string candidate_name(const auto& choice) {
  return choice.level.empty() ? choice.provider : choice.provider + "/" + choice.level;
}

std::string what_became_of(const CallRecord& call) {
  std::string_view verdict = "failed";
  if (call.outcome == Outcome::unreachable) verdict = "could not be reached";
  if (call.outcome == Outcome::timed_out) verdict = "did not answer in time";
  return fmt::format("{} {}{}{}", candidate_name(call), verdict, call.detail.empty() ? "" : ": ",
                     call.detail);
}

// The record has the facts at the time of the call. Which of them tipped the plan is inferred.
std::string cause_of_new_plan(const CallRecord& call) {
  if (!call.first_choice) return "the first plan took another route";
  const FirstChoice& first = *call.first_choice;
  const std::string name = candidate_name(first);
  if (first.state == FirstChoice::State::drained) return name + " had been drained";
  if (first.state == FirstChoice::State::out_of_service) return name + " had gone out of service";
  if (first.state == FirstChoice::State::slow) return name + " had become slower than planned";

  const Duration delay = call.start - call.planned_start.value_or(call.start);
  constexpr Duration noticeable = std::chrono::milliseconds(1);
  if (delay >= noticeable && call.planned_time < first.time) {
    return fmt::format("the execution was {} behind its plan, and this is faster than {}",
                       rounded_time(delay), name);
  }
  if (-delay >= noticeable && call.planned_time > first.time) {
    return fmt::format("the execution was {} ahead of its plan, which left time for a better choice than {}",
                       rounded_time(-delay), name);
  }
  return fmt::format("{} was no longer the best choice for the load, the measurements and what was left",
                     name);
}

// The rounds of a parallel loop share their step's name, so the call before in the record may be another's.
// Null if the record has lost it, as after a crash.
const CallRecord* failure_before(const CallRecord& retry, std::span<const CallRecord> earlier) {
  const CallRecord* latest = nullptr;
  for (const CallRecord& call : earlier) {
    if (call.step != retry.step || is_answer(call.outcome) || call.outcome == Outcome::overtaken) continue;
    if (end_of(call) <= retry.start && (latest == nullptr || end_of(call) >= end_of(*latest))) latest = &call;
  }
  return latest;
}

std::string reason_for_hedge(const CallRecord& hedge, std::span<const CallRecord> earlier) {
  const auto awaited = std::ranges::find_if(earlier, [&](const CallRecord& call) {
    return call.step == hedge.step && (is_under_way(call) || end_of(call) > hedge.start);
  });
  if (awaited == earlier.end()) return "Called as well, because the call before it was overdue";
  const std::string name = candidate_name(*awaited);
  const Duration waited = hedge.start - awaited->start;
  if (waited >= awaited->planned_time) {
    return fmt::format("Called as well, because {} was planned to take {} and had not answered after {}",
                       name, rounded_time(awaited->planned_time), rounded_time(waited));
  }
  // Only a probe and a stalled level are not given their planning time.
  return fmt::format("Called as well, because {} {} and had not answered after {}", name,
                     awaited->purpose == Purpose::probe ? "was only being probed" : "had been stalling",
                     rounded_time(waited));
}

}  // namespace

std::string reason_for_call(std::span<const CallRecord> calls, std::size_t index) {
  const CallRecord& call = calls[index];
  const auto earlier = calls.first(index);
  switch (call.purpose) {
    case Purpose::planned:
      break;
    case Purpose::replanned:
      return "Planned again, because " + cause_of_new_plan(call);
    case Purpose::probe:
      return fmt::format("Sent to see whether {} has recovered", candidate_name(call));
    case Purpose::failover: {
      const CallRecord* before = failure_before(call, earlier);
      return "Tried again, because " +
             (before != nullptr ? what_became_of(*before) : "the call before it failed");
    }
    case Purpose::hedge:
      return reason_for_hedge(call, earlier);
    case Purpose::compensation:
      return "Undoes earlier work, because a later part of the process failed";
  }
  return "";
}

}  // namespace qcws::api
