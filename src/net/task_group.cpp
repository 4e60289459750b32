#include "net/task_group.h"

namespace qcws::net {

void TaskGroup::start(Task<void> task) {
  ++running_;
  spawn(run(std::move(task)));
}

Task<void> TaskGroup::join() {
  while (running_ > 0) co_await finished_.wait_until(never);
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
}

Task<void> TaskGroup::run(Task<void> task) {
  try {
    co_await std::move(task);
  } catch (...) {
    if (!error_) error_ = std::current_exception();
  }
  if (--running_ == 0) finished_.notify();
}

}  // namespace qcws::net
