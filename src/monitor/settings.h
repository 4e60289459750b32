#pragma once

#include <chrono>
#include <cstddef>

#include "model/units.h"

namespace qcws::monitor {

// Nothing in this folder reads a clock: the time is passed in.
using TimePoint = std::chrono::steady_clock::time_point;

struct Settings {
  std::size_t recent_calls = 20;  // whose times count
  double time_quantile = 0.95;
  double declared_weight = 20;  // how many calls a declared probability is worth
  Duration half_life = std::chrono::seconds(10);
  unsigned failures_to_eject = 3;  // among a provider's last `failure_window` calls
  unsigned failure_window = 10;
  Duration probe_delay = std::chrono::milliseconds(250);
  Duration risky_probe_delay = std::chrono::seconds(1);  // if the request could be lost
  Duration max_probe_delay = std::chrono::seconds(1);    // four times that if the request could be lost
};

}  // namespace qcws::monitor
