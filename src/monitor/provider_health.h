#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>

#include "model/execution.h"
#include "monitor/settings.h"

namespace qcws::monitor {

// Whether a provider is in service. Safe to use from any thread.
class ProviderHealth {
 public:
  enum class Change { none, taken_out, put_back };

  explicit ProviderHealth(const Settings& settings) : settings_(settings) {}

  Change record(Outcome outcome, TimePoint start, TimePoint now);

  bool in_service() const { return in_service_; }
  TimePoint last_failure() const { return last_failure_; }

 private:
  const Settings& settings_;
  std::mutex mutex_;
  std::atomic<std::uint64_t> failures_ = 0;  // one bit for each recent call
  std::atomic<bool> in_service_ = true;
  std::atomic<TimePoint> last_failure_{TimePoint::min()};
  TimePoint changed_ = TimePoint::min();
};

}  // namespace qcws::monitor
