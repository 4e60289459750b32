#pragma once

#include <cstddef>
#include <exception>

#include "net/task.h"

namespace qcws::net {

// Runs tasks at once on the current loop. Await join() before the group, or what the tasks use, goes away.
class TaskGroup {
 public:
  void start(Task<void> task);

  // Waits for all, and then throws the first exception that any of them threw.
  Task<void> join();

 private:
  Task<void> run(Task<void> task);

  std::size_t running_ = 0;
  std::exception_ptr error_;
  Signal finished_;
};

}  // namespace qcws::net
