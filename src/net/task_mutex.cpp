#include "net/task_mutex.h"

namespace qcws::net {

Task<TaskMutex::Lock> TaskMutex::lock() {
  const SharedSignal signal;
  while (!take_or_queue(signal)) co_await signal.wait_until(never);
  co_return Lock(this);
}

bool TaskMutex::take_or_queue(const SharedSignal& signal) {
  const std::lock_guard guard(mutex_);
  if (held_) waiting_.push_back(signal);
  return !std::exchange(held_, true);
}

void TaskMutex::Unlock::operator()(TaskMutex* mutex) const {
  const std::lock_guard guard(mutex->mutex_);
  mutex->held_ = false;
  for (const SharedSignal& signal : std::exchange(mutex->waiting_, {})) signal.notify();
}

}  // namespace qcws::net
