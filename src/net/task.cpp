#include "net/task.h"

#include <boost/asio/post.hpp>

#include "net/loop.h"

namespace qcws::net {
namespace asio = boost::asio;

// One suspended coroutine. A signal's waiters form a ring, which the signal enters at the oldest.
class Signal::Waiter final : public Alarm {
 public:
  Waiter(Signal& signal, TimePoint deadline) : signal_(&signal) {
    if (Waiter* oldest = signal.waiters_) {
      next_ = oldest;
      previous_ = oldest->previous_;
      previous_->next_ = next_->previous_ = this;
    } else {
      signal.waiters_ = this;
    }
    ring_at(deadline);
  }

  ~Waiter() override { leave(); }

  Task<void> suspend() {
    const auto keep = [this](Resume resume) { resume_.emplace(std::move(resume)); };
    return asio::async_initiate<decltype(use_task), void()>(keep, use_task);
  }

  void wake(bool by_signal) {
    notified_ = by_signal;
    leave();
    cancel();
    asio::post(Loop::current().executor(), std::move(*resume_));
  }

  void leave() {
    if (signal_ == nullptr) return;
    if (signal_->waiters_ == this) signal_->waiters_ = next_ == this ? nullptr : next_;
    previous_->next_ = next_;
    next_->previous_ = previous_;
    signal_ = nullptr;
  }

  bool notified() const { return notified_; }

 private:
  using Resume = asio::async_result<asio::use_awaitable_t<Executor>, void()>::handler_type;

  void ring() override { wake(false); }

  // `resume_` owns the coroutine that holds this waiter, so nothing else would ever free it.
  void abandon() override {
    leave();
    resume_.reset();
  }

  Signal* signal_;
  Waiter* previous_ = this;
  Waiter* next_ = this;
  std::optional<Resume> resume_;
  bool notified_ = false;
};

Signal::~Signal() {
  while (waiters_ != nullptr) waiters_->leave();
}

void Signal::notify() {
  notified_ = waiters_ == nullptr;
  while (waiters_ != nullptr) waiters_->wake(true);
}

Task<bool> Signal::wait_until(TimePoint deadline) {
  if (std::exchange(notified_, false)) co_return true;
  Waiter waiter(*this, deadline);
  co_await waiter.suspend();
  co_return waiter.notified();
}

void SharedSignal::notify() const {
  loop_.post([signal = signal_] { signal->notify(); });
}

Task<void> sleep_until(TimePoint time) {
  Signal silent;
  co_await silent.wait_until(time);
}

Task<void> sleep_for(Clock::duration duration) {
  co_await sleep_until(Clock::now() + duration);
}

}  // namespace qcws::net
