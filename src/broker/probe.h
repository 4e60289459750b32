#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "broker/live_catalog.h"

namespace qcws::broker {

// The right to send the one request that tests whether a slow or failing level has recovered.
class Probe {
 public:
  // `risky`: the request could be lost by it.
  static bool is_due(const LiveLevel& level, std::string_view operation, net::TimePoint now, bool risky);

  // Null unless it is due. The level must outlive it.
  static std::unique_ptr<Probe> take(const LiveLevel& level, std::string_view operation, net::TimePoint now,
                                     bool risky);

  Probe(const Probe&) = delete;
  Probe& operator=(const Probe&) = delete;
  ~Probe() { level_.state->monitor.end_probe(operation_, verdict_); }

  const LiveLevel& level() const { return level_; }
  void conclude(Outcome outcome, Duration time);

 private:
  using Verdict = monitor::LevelMonitor::Verdict;

  Probe(const LiveLevel& level, std::string_view operation) : level_(level), operation_(operation) {}

  const LiveLevel& level_;
  std::string operation_;
  Verdict verdict_ = Verdict::unused;
};

}  // namespace qcws::broker
