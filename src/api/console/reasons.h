#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "model/execution.h"

namespace qcws::api {

// Why the call at `index` of an execution went where it did, in a sentence. Empty if it went as first
// planned.
std::string reason_for_call(std::span<const CallRecord> calls, std::size_t index);

}  // namespace qcws::api
