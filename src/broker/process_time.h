#pragma once

#include <functional>
#include <optional>

#include "model/process.h"

namespace qcws::broker {

// The time of a step; unset if it is not to be taken.
using StepTime = std::function<std::optional<Duration>(const Activity&)>;

// With `lucky`, the data takes the quickest branches and no loop goes round; otherwise it does its worst.
// Handlers and links do not count. Unset if a step without a time cannot be avoided.
std::optional<Duration> time_of(const Activity& activity, const StepTime& step_time, bool lucky);

}  // namespace qcws::broker
