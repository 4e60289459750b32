#pragma once

#include <cstddef>
#include <functional>
#include <thread>
#include <vector>

#include "net/task.h"

namespace qcws::net {

// The network threads, each with its own loop. They run from construction until stop().
class Loops {
 public:
  explicit Loops(std::size_t count = 0);  // 0: one for each core
  Loops(const Loops&) = delete;
  Loops& operator=(const Loops&) = delete;
  ~Loops();  // NOLINT(bugprone-exception-escape): threads that cannot be stopped must end the program

  std::size_t size() const { return handles_.size(); }
  const LoopHandle& operator[](std::size_t index) const { return handles_.at(index); }

  // Both may be called from any thread.
  void post(std::size_t index, std::function<void()> work) const;
  void spawn(std::size_t index, Task<void> task) const;

  // Destroys unfinished coroutines, each on its own thread, and joins the threads. Call it from outside the
  // loops, while everything that those coroutines use is still alive.
  void stop();

 private:
  std::vector<LoopHandle> handles_;
  std::vector<std::thread> threads_;
};

// True in the destructors that run because this thread's loop has stopped with coroutines unfinished.
bool is_dropping_tasks();

}  // namespace qcws::net
