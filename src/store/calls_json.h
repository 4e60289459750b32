#pragma once

// An execution's calls as one JSON array. A reader ignores fields that it does not know, and gives missing
// ones their defaults, so fields can be added without a new format.

#include <string>
#include <string_view>
#include <vector>

#include "model/execution.h"

namespace qcws::store {

std::string calls_to_json(const std::vector<CallRecord>& calls);

// Both throw a std::exception on damaged text.
std::vector<CallRecord> calls_from_json(std::string_view text);
Outcome parse_outcome(std::string_view name);

}  // namespace qcws::store
