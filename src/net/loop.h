#pragma once

// Internal to this folder.

#include <coroutine>
#include <memory>
#include <vector>

#include <boost/asio/basic_waitable_timer.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/intrusive/list.hpp>
#include <boost/intrusive/set.hpp>

#include "net/task.h"

namespace qcws::net {

class ConnectionPool;

using Executor = boost::asio::io_context::executor_type;
using ErrorCode = boost::system::error_code;

// Awaiting it suspends the coroutine, and leaves its handle for whoever will resume it.
class Suspension : public std::suspend_always {
 public:
  explicit Suspension(std::coroutine_handle<>& place) : place_(&place) {}
  void await_suspend(std::coroutine_handle<> coroutine) const { *place_ = coroutine; }

 private:
  std::coroutine_handle<>* place_;
};

// The outcome of one Asio operation: start that with handler(), and then await wait().
struct Completion {
  auto handler() {
    return [this](ErrorCode its_error, std::size_t its_size = 0) {
      error = its_error;
      size = its_size;
      coroutine.resume();
    };
  }
  Suspension wait() { return Suspension(coroutine); }

  ErrorCode error;
  std::size_t size = 0;
  std::coroutine_handle<> coroutine;
};

// A deadline on this thread's loop. Setting and cancelling it allocate nothing and seldom reach the kernel:
// all alarms share one timer, which is moved only when it would otherwise ring too late.
class Alarm
    : public boost::intrusive::set_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>> {
 public:
  Alarm() = default;
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;
  virtual ~Alarm() = default;

  void ring_at(TimePoint time);
  void cancel() { unlink(); }
  bool rings_by(TimePoint time) const { return is_linked() && time_ <= time; }

  bool operator<(const Alarm& other) const { return time_ < other.time_; }

 private:
  friend class Loop;
  virtual void ring() = 0;

  TimePoint time_;
};

// Make, run and destroy it on one thread.
class Loop {
 public:
  Loop();
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;
  ~Loop();

  static Loop& current();

  void run();  // until stop()
  void stop() { context_.stop(); }

  void spawn(Task<void> task);
  void resume_soon(std::coroutine_handle<> coroutine);  // once the caller has suspended

  Executor executor() { return context_.get_executor(); }
  const LoopHandle& handle() const { return handle_; }
  ConnectionPool& pool() { return *pool_; }

 private:
  friend class Alarm;
  void wake_by(TimePoint time);
  void ring_due_alarms();
  void resume_ready();

  // A spawned coroutine, listed so that a stopping loop can destroy it.
  struct Root : boost::intrusive::list_base_hook<boost::intrusive::link_mode<boost::intrusive::auto_unlink>> {
    std::coroutine_handle<> coroutine;
  };
  struct Spawned;
  static Spawned run_root(Task<void> task);

  struct Context : boost::asio::io_context {
    using io_context::io_context;
    using io_context::shutdown;
  };

  BlockCache blocks_;
  Context context_;
  boost::asio::basic_waitable_timer<Clock, boost::asio::wait_traits<Clock>, Executor> timer_;
  TimePoint timer_rings_ = never;
  boost::intrusive::multiset<Alarm, boost::intrusive::constant_time_size<false>> alarms_;
  boost::intrusive::list<Root, boost::intrusive::constant_time_size<false>> roots_;  // oldest first
  std::vector<std::coroutine_handle<>> ready_;
  std::vector<std::coroutine_handle<>> resuming_;  // kept for its memory
  LoopHandle handle_;
  std::unique_ptr<ConnectionPool> pool_;
};

// Logs the exception that is being handled.
void log_exception(std::string_view where);

}  // namespace qcws::net
