#pragma once

#include <algorithm>
#include <chrono>

#include "model/units.h"

namespace qcws::net {

using Clock = std::chrono::steady_clock;
using TimePoint = Clock::time_point;

inline constexpr TimePoint never = TimePoint::max();

// The most that may be added to a TimePoint, whose range ends long before that of a Duration.
inline constexpr Duration longest_time = std::chrono::years(50);

// Never less than zero.
inline Duration time_between(TimePoint from, TimePoint to) {
  return std::max(Duration(), std::chrono::duration_cast<Duration>(to - from));
}

inline Duration time_since(TimePoint start) {
  return time_between(start, Clock::now());
}

}  // namespace qcws::net
