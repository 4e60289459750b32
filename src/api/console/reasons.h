#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "model/execution.h"

namespace qcws::api {

// A call is recorded as overtaken, and as taking no time, until it ends.
inline bool is_under_way(const CallRecord& call) {
  return call.outcome == Outcome::overtaken && call.actual_time == Duration::zero() && call.detail.empty();
}

// Why the call at `index` of an execution went where it did, in a sentence. Empty if it went as first
// planned.
std::string reason_for_call(std::span<const CallRecord> calls, std::size_t index);

}  // namespace qcws::api
