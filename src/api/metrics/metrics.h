#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <vector>

#include "monitor/history.h"
#include "monitor/meters.h"
#include "net/loops.h"
#include "net/message.h"
#include "net/task.h"

namespace qcws::api {

struct Context;

// Keeps the history of the broker's meters, on a thread of its own. Safe to use from any thread.
class Metrics {
 public:
  explicit Metrics(monitor::Meters& meters);

  monitor::Totals totals() const { return meters_.totals(); }

  // As in monitor::History, up to now.
  std::vector<monitor::History::Period> periods(std::chrono::seconds length, std::size_t count) const;

  const std::chrono::system_clock::time_point started = std::chrono::system_clock::now();
  std::atomic<std::int64_t> open_connections = 0;

 private:
  net::Task<void> keep_history();
  void sample();

  monitor::Meters& meters_;
  mutable std::mutex mutex_;  // held while the totals are read too, so that no sample is ahead of them
  monitor::History history_;
  net::Loops thread_{1};  // last, so that it stops first
};

// GET /metrics
net::Task<net::Response> serve_metrics(const Context& context, const net::Request& request);

}  // namespace qcws::api
