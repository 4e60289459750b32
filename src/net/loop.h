#pragma once

// Internal to this folder.

#include <memory>

#include <boost/asio/basic_waitable_timer.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/intrusive/set.hpp>

#include "net/task.h"

namespace qcws::net {

class ConnectionPool;

inline constexpr boost::asio::use_awaitable_t<Executor> use_task;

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

  bool operator<(const Alarm& other) const { return time_ < other.time_; }

 private:
  friend class Loop;
  virtual void ring() = 0;
  virtual void abandon() {}  // the loop has stopped, so it will never ring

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

  Executor executor() { return context_.get_executor(); }
  const LoopHandle& handle() const { return handle_; }
  ConnectionPool& pool() { return *pool_; }

 private:
  friend class Alarm;
  void wake_by(TimePoint time);
  void ring_due_alarms();

  struct Context : boost::asio::io_context {
    using io_context::io_context;
    using io_context::shutdown;
  };

  Context context_;
  boost::asio::basic_waitable_timer<Clock, boost::asio::wait_traits<Clock>, Executor> timer_;
  TimePoint timer_rings_ = never;
  boost::intrusive::multiset<Alarm, boost::intrusive::constant_time_size<false>> alarms_;
  LoopHandle handle_;
  std::unique_ptr<ConnectionPool> pool_;
};

// Logs the exception that is being handled.
void log_exception(std::string_view where);

}  // namespace qcws::net
