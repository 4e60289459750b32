#pragma once

#include <memory>
#include <vector>

#include "net/task.h"

namespace qcws::broker {

// Lets a process give up on calls. Any number of calls on one loop may share it.
class Stop {
 public:
  void request() {
    is_requested_ = true;
    for (const auto& waiting : signals_) {
      if (const auto signal = waiting.lock()) signal->notify();
    }
  }

  bool is_requested() const { return is_requested_; }

  // request() notifies the signal, if it still exists.
  void wake(const std::shared_ptr<net::Signal>& signal) {
    std::erase_if(signals_, [](const auto& each) { return each.expired(); });
    signals_.push_back(signal);
  }

 private:
  bool is_requested_ = false;
  std::vector<std::weak_ptr<net::Signal>> signals_;
};

}  // namespace qcws::broker
