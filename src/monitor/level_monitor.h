#pragma once

#include <array>
#include <cstdint>
#include <mutex>
#include <optional>

#include "model/execution.h"
#include "model/units.h"

namespace qcws::monitor {

// What recent calls to a level have shown. A figure is unset until there is evidence for it.
struct Measured {
  std::int64_t calls = 0;  // since the broker started
  std::optional<Duration> mean_time;
  std::optional<Duration> p95_time;
  std::optional<double> availability;  // share of calls that reached the provider
  std::optional<double> reliability;   // share of those that it answered properly and in time
};

// Measures one level. Safe to use from any thread.
class LevelMonitor {
 public:
  void record(Outcome outcome, Duration time);
  Measured measured() const;

 private:
  struct Sample {
    Outcome outcome = Outcome::success;
    Duration time{};
  };

  static constexpr std::size_t window = 100;

  mutable std::mutex mutex_;
  std::array<Sample, window> samples_;
  std::size_t calls_ = 0;
};

}  // namespace qcws::monitor
