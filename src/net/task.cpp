#include "net/task.h"

#include "net/loop.h"

namespace qcws::net {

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
    if (deadline != never) ring_at(deadline);
  }

  ~Waiter() override { leave(); }

  Suspension suspend() { return Suspension(coroutine_); }

  void wake(bool by_signal) {
    notified_ = by_signal;
    leave();
    cancel();
    Loop::current().resume_soon(coroutine_);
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
  void ring() override { wake(false); }

  Signal* signal_;
  Waiter* previous_ = this;
  Waiter* next_ = this;
  std::coroutine_handle<> coroutine_;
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
