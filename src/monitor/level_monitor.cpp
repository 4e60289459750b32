#include "monitor/level_monitor.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace qcws::monitor {

void LevelMonitor::record(Outcome outcome, Duration time) {
  const std::lock_guard lock(mutex_);
  samples_[calls_++ % window] = {outcome, time};
}

Measured LevelMonitor::measured() const {
  const std::lock_guard lock(mutex_);
  const std::size_t count = std::min(calls_, window);
  std::size_t reached = 0;
  std::size_t answered = 0;
  std::vector<Duration> times;
  for (std::size_t i = 0; i < count; ++i) {
    const auto [outcome, time] = samples_[i];
    const bool proper = outcome == Outcome::success || outcome == Outcome::business_fault;
    if (outcome != Outcome::unreachable) ++reached;
    if (proper) ++answered;
    // A quick failure says nothing about how long the work takes.
    if (proper || outcome == Outcome::timed_out) times.push_back(time);
  }

  Measured result{.calls = static_cast<std::int64_t>(calls_)};
  if (count > 0) result.availability = static_cast<double>(reached) / static_cast<double>(count);
  if (reached > 0) result.reliability = static_cast<double>(answered) / static_cast<double>(reached);
  if (!times.empty()) {
    std::ranges::sort(times);
    result.mean_time = std::reduce(times.begin(), times.end()) / std::ssize(times);
    result.p95_time = times[(times.size() * 95 + 99) / 100 - 1];
  }
  return result;
}

}  // namespace qcws::monitor
