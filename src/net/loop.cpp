#include "net/loop.h"

#include <algorithm>
#include <future>
#include <mutex>
#include <stdexcept>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/post.hpp>

#include "net/connection_pool.h"
#include "net/log.h"
#include "net/loops.h"

namespace qcws::net {
namespace asio = boost::asio;
namespace {

thread_local Loop* current_loop = nullptr;
thread_local bool dropping_tasks = false;

Task<void> run_then_stop(Task<void> task, std::exception_ptr& failure) {
  try {
    co_await std::move(task);
  } catch (...) {
    failure = std::current_exception();
  }
  Loop::current().stop();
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

void LoopHandle::spawn(Task<void> task) const {
  post([shared = std::make_shared<Task<void>>(std::move(task))] { net::spawn(std::move(*shared)); });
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
  // Newest first, since a task may refer to the one that started it. Destructors may still use this loop.
  dropping_tasks = true;
  while (!roots_.empty()) roots_.back().coroutine.destroy();
  dropping_tasks = false;
  context_.shutdown();
  current_loop = nullptr;
}

bool is_dropping_tasks() {
  return dropping_tasks;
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

struct Loop::Spawned {
  struct promise_type : Root {  // NOLINT(readability-identifier-naming): the language's name
    Spawned get_return_object() {
      coroutine = std::coroutine_handle<promise_type>::from_promise(*this);
      return {this};
    }
    std::suspend_always initial_suspend() const noexcept { return {}; }
    std::suspend_never final_suspend() const noexcept { return {}; }
    void return_void() const {}
    void unhandled_exception() const { log_exception("a background task"); }
  };

  Root* root;
};

Loop::Spawned Loop::run_root(Task<void> task) {
  co_await std::move(task);
}

void Loop::spawn(Task<void> task) {
  Root& root = *run_root(std::move(task)).root;
  roots_.push_back(root);
  resume_soon(root.coroutine);
}

void Loop::resume_soon(std::coroutine_handle<> coroutine) {
  if (ready_.empty()) asio::post(context_, [this] { resume_ready(); });
  ready_.push_back(coroutine);
}

// Those that become ready meanwhile wait for the next turn, so that sockets get theirs.
void Loop::resume_ready() {
  resuming_.swap(ready_);
  for (const std::coroutine_handle<> coroutine : resuming_) coroutine.resume();
  resuming_.clear();
}

void spawn(Task<void> task) {
  Loop::current().spawn(std::move(task));
}

void run_blocking(Task<void> task) {
  std::exception_ptr failure;
  {
    Loop loop;
    loop.spawn(run_then_stop(std::move(task), failure));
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
  handles_.at(index).spawn(std::move(task));
}

void Loops::stop() {
  for (const LoopHandle& handle : handles_) handle.post([] { current_loop->stop(); });
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

}  // namespace qcws::net
