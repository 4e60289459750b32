#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "net/task.h"

namespace qcws::net {

// A mutex for coroutines on any loop. It may be held across co_await, and waiting blocks no thread.
class TaskMutex {
 public:
  struct Unlock {
    void operator()(TaskMutex* mutex) const;
  };
  using Lock = std::unique_ptr<TaskMutex, Unlock>;

  Task<Lock> lock();

 private:
  bool take_or_queue(const SharedSignal& signal);

  std::mutex mutex_;
  bool held_ = false;
  std::vector<SharedSignal> waiting_;
};

}  // namespace qcws::net
