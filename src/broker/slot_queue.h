#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <mutex>

#include "net/task.h"

namespace qcws::broker {

// The requests that wait for a slot on one level, oldest ticket first. Safe to use from any thread.
class SlotQueue {
 public:
  void join(std::uint64_t ticket, const net::SharedSignal& signal);
  void leave(std::uint64_t ticket);
  void wake_first();
  std::size_t size();

 private:
  std::mutex mutex_;
  std::map<std::uint64_t, net::SharedSignal> waiting_;
  std::atomic<bool> is_empty_ = true;  // spares the usual case the lock
};

}  // namespace qcws::broker
