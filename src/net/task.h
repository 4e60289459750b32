#pragma once

// Coroutines on loops. A loop is one thread with one io_context, and a coroutine stays on its loop.

#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include <boost/asio/io_context.hpp>

#include "net/clock.h"
#include "net/coroutine.h"

namespace qcws::net {

// Starts `task` on this thread's loop, once the caller has suspended. An exception from it is logged.
void spawn(Task<void> task);

Task<void> sleep_until(TimePoint time);
Task<void> sleep_for(Clock::duration duration);

// Wakes coroutines on the same loop. It costs no system call.
class Signal {
 public:
  Signal() = default;
  Signal(const Signal&) = delete;
  Signal& operator=(const Signal&) = delete;
  ~Signal();  // those who still wait do so until their deadlines

  // Wakes all who wait, once the caller has suspended. If nobody waits, the next wait returns at once.
  void notify();

  // False if the deadline came first.
  Task<bool> wait_until(TimePoint deadline);

 private:
  class Waiter;
  Waiter* waiters_ = nullptr;
  bool notified_ = false;
};

// A way into a loop from any thread. It may outlive the loop.
class LoopHandle {
 public:
  // Throws std::logic_error on a thread that runs no loop.
  static LoopHandle current();

  // Once the loop has stopped, `work` is dropped. An exception from it is logged.
  void post(std::function<void()> work) const;
  void spawn(Task<void> task) const;

 private:
  friend class Loop;
  struct Mailbox;
  explicit LoopHandle(std::shared_ptr<Mailbox> mailbox) : mailbox_(std::move(mailbox)) {}
  std::shared_ptr<Mailbox> mailbox_;
};

// A Signal that any thread may notify. Make it on the loop that will wait; its copies are the same signal.
class SharedSignal {
 public:
  void notify() const;
  Task<bool> wait_until(TimePoint deadline) const { return signal_->wait_until(deadline); }

 private:
  LoopHandle loop_ = LoopHandle::current();
  std::shared_ptr<Signal> signal_ = std::make_shared<Signal>();
};

// Runs a new loop on this thread until `task` ends, and passes on its result or exception. Whatever it
// spawned and left unfinished is destroyed. For tests and commands.
void run_blocking(Task<void> task);

template <typename T>
Task<void> store_result(Task<T> task, std::optional<T>& result) {
  result.emplace(co_await std::move(task));
}

template <typename T>
T run_blocking(Task<T> task) {
  std::optional<T> result;
  run_blocking(store_result(std::move(task), result));
  return std::move(*result);
}

}  // namespace qcws::net
