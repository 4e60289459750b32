#include "net/loop.h"

#include <algorithm>
#include <future>
#include <mutex>
#include <stdexcept>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/post.hpp>

#include "net/connection_pool.h"
#include "net/log.h"
#include "net/loops.h"

namespace qcws::net {
namespace asio = boost::asio;
namespace {

thread_local Loop* current_loop = nullptr;

// co_spawn would start the task inside its caller.
Task<void> after_caller_suspends(Task<void> task) {
  co_await asio::post(Loop::current().executor(), use_task);
  try {
    co_await std::move(task);
  } catch (...) {
    log_exception("a background task");
  }
}

}  // namespace

void log_exception(std::string_view where) {
  try {
    throw;
  } catch (const std::exception& error) {
    log::error("{} failed: {}", where, error.what());
  } catch (...) {
    log::error("{} failed with an unknown exception", where);
  }
}

struct LoopHandle::Mailbox {
  std::mutex mutex;
  asio::io_context* context = nullptr;  // null once the loop has stopped
};

LoopHandle LoopHandle::current() {
  return Loop::current().handle();
}

void LoopHandle::post(std::function<void()> work) const {
  const std::lock_guard lock(mailbox_->mutex);
  if (mailbox_->context != nullptr) asio::post(*mailbox_->context, std::move(work));
}

void Alarm::ring_at(TimePoint time) {
  unlink();
  time_ = time;
  Loop& loop = Loop::current();
  loop.alarms_.insert(*this);
  loop.wake_by(time);
}

// Sockets are used by their own loop alone, so they need no locks.
Loop::Loop()
    : context_(BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO),
      timer_(context_.get_executor()),
      handle_(std::make_shared<LoopHandle::Mailbox>()),
      pool_(std::make_unique<ConnectionPool>()) {
  if (current_loop != nullptr) throw std::logic_error("this thread already runs a loop");
  handle_.mailbox_->context = &context_;
  current_loop = this;
}

Loop::~Loop() {
  {
    const std::lock_guard lock(handle_.mailbox_->mutex);
    handle_.mailbox_->context = nullptr;
  }
  while (!alarms_.empty()) {
    Alarm& alarm = *alarms_.begin();
    alarm.cancel();
    alarm.abandon();
  }
  context_.shutdown();  // destroys the coroutines, whose destructors may still use this loop
  current_loop = nullptr;
}

Loop& Loop::current() {
  if (current_loop == nullptr) throw std::logic_error("this thread runs no loop");
  return *current_loop;
}

void Loop::run() {
  const auto keep_running = asio::make_work_guard(context_);
  while (!context_.stopped()) {
    try {
      context_.run();
    } catch (...) {
      log_exception("work on a network thread");
    }
  }
}

void Loop::wake_by(TimePoint time) {
  if (time >= timer_rings_) return;
  timer_rings_ = time;
  timer_.expires_at(time);
  timer_.async_wait([this](boost::system::error_code moved) {
    if (!moved) ring_due_alarms();
  });
}

void Loop::ring_due_alarms() {
  timer_rings_ = never;
  const TimePoint now = Clock::now();
  while (!alarms_.empty() && alarms_.begin()->time_ <= now) {
    Alarm& alarm = *alarms_.begin();
    alarm.cancel();
    alarm.ring();
  }
  if (!alarms_.empty()) wake_by(alarms_.begin()->time_);
}

void spawn(Task<void> task) {
  asio::co_spawn(Loop::current().executor(), after_caller_suspends(std::move(task)),
                 [](const std::exception_ptr&) {});
}

void run_blocking(Task<void> task) {
  std::exception_ptr failure;
  {
    Loop loop;
    asio::co_spawn(loop.executor(), std::move(task), [&](const std::exception_ptr& error) {
      failure = error;
      loop.stop();
    });
    loop.run();
  }
  if (failure) std::rethrow_exception(failure);
}

Loops::Loops(std::size_t count) {
  if (count == 0) count = std::max(1U, std::thread::hardware_concurrency());
  try {
    while (handles_.size() < count) {
      std::promise<LoopHandle> started;
      std::future<LoopHandle> handle = started.get_future();
      threads_.emplace_back([started = std::move(started)]() mutable {
        std::optional<Loop> loop;
        try {
          started.set_value(loop.emplace().handle());
        } catch (...) {
          started.set_exception(std::current_exception());
          return;
        }
        loop->run();
      });
      handles_.push_back(handle.get());
    }
  } catch (...) {
    stop();
    throw;
  }
}

Loops::~Loops() {  // NOLINT(bugprone-exception-escape)
  stop();
}

void Loops::post(std::size_t index, std::function<void()> work) const {
  handles_.at(index).post(std::move(work));
}

void Loops::spawn(std::size_t index, Task<void> task) const {
  post(index, [shared = std::make_shared<Task<void>>(std::move(task))] { net::spawn(std::move(*shared)); });
}

void Loops::stop() {
  for (const LoopHandle& handle : handles_) handle.post([] { current_loop->stop(); });
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

}  // namespace qcws::net
