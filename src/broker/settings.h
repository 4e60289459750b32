#pragma once

#include <chrono>
#include <cstddef>
#include <memory>

#include "model/units.h"
#include "monitor/settings.h"
#include "net/url.h"

namespace qcws::broker {

struct Settings {
  Duration call_timeout = std::chrono::seconds(30);       // for each call of a request without a deadline
  Duration answer_margin = std::chrono::milliseconds(2);  // of a deadline, kept for sending the answer
  Duration hedge_margin = std::chrono::milliseconds(2);   // how early a second candidate starts
  Duration commit_timeout = std::chrono::seconds(1);      // for a provider to commit a slot
  double solver_share = 0.05;                             // of a deadline, for improving a plan
  Duration solver_time = std::chrono::seconds(1);         // the most for one search
  std::size_t max_attempts = 5;                           // calls that are sent for one step
  std::size_t retry_limit = 4;                            // at once, on a provider that has just failed
  Duration broker_timeout = std::chrono::seconds(10);     // of silence, before a broker is taken for dead
  monitor::Settings monitor;

  // For addresses that processes compute. Null unless the operator has listed hosts.
  std::shared_ptr<const net::HostGuard> allowed_hosts;
};

}  // namespace qcws::broker
