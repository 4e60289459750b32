#pragma once

#include <coroutine>
#include <exception>
#include <optional>
#include <utility>

#include "net/block_cache.h"

namespace qcws::net {
namespace detail {

struct PromiseBase {
  struct ReturnToCaller : std::suspend_always {
    template <typename Promise>
    std::coroutine_handle<> await_suspend(std::coroutine_handle<Promise> self) const noexcept {
      return self.promise().caller;
    }
  };

  // NOLINTNEXTLINE(misc-new-delete-overloads,cert-dcl54-cpp): the sized delete is its match
  static void* operator new(std::size_t size) { return BlockCache::allocate(size); }
  static void operator delete(void* frame, std::size_t size) { BlockCache::free(frame, size); }

  std::suspend_always initial_suspend() const noexcept { return {}; }
  ReturnToCaller final_suspend() const noexcept { return {}; }
  void unhandled_exception() { failure = std::current_exception(); }

  std::coroutine_handle<> caller = std::noop_coroutine();  // set only once the task has had to wait
  std::exception_ptr failure;
};

template <typename T>
struct Promise : PromiseBase {
  template <typename Value = T>
  void return_value(Value&& value) {
    result.emplace(std::forward<Value>(value));
  }
  T take_result() { return std::move(*result); }

  std::optional<T> result;
};

template <>
struct Promise<void> : PromiseBase {
  void return_void() const {}
  void take_result() const {}
};

}  // namespace detail

// A coroutine's result. It starts when it is awaited, so whatever it takes by reference must live until it
// ends. Most tasks here end without waiting, and then cost one allocation and a plain call; Asio's awaitable
// would leave and re-enter the caller each time.
template <typename T = void>
class [[nodiscard]] Task {
 public:
  struct promise_type : detail::Promise<T> {  // NOLINT(readability-identifier-naming): the language's name
    Task get_return_object() { return Task(Handle::from_promise(*this)); }
  };

  Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Task& operator=(Task other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Task() {
    if (handle_) handle_.destroy();
  }

  bool await_ready() const {
    handle_.resume();
    return handle_.done();
  }

  void await_suspend(std::coroutine_handle<> caller) const { handle_.promise().caller = caller; }

  T await_resume() {
    const Task finished = std::move(*this);
    promise_type& promise = finished.handle_.promise();
    if (promise.failure) std::rethrow_exception(promise.failure);
    return promise.take_result();
  }

 private:
  using Handle = std::coroutine_handle<promise_type>;
  explicit Task(Handle handle) : handle_(handle) {}

  Handle handle_;
};

}  // namespace qcws::net
