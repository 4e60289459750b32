#pragma once

#include <chrono>

namespace qcws::net {

using Clock = std::chrono::steady_clock;
using TimePoint = Clock::time_point;

inline constexpr TimePoint never = TimePoint::max();

}  // namespace qcws::net
