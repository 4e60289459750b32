#include "broker/slot_queue.h"

namespace qcws::broker {

void SlotQueue::join(std::uint64_t ticket, const net::SharedSignal& signal) {
  const std::lock_guard lock(mutex_);
  waiting_.emplace(ticket, signal);
  is_empty_ = false;
}

void SlotQueue::leave(std::uint64_t ticket) {
  const std::lock_guard lock(mutex_);
  waiting_.erase(ticket);
  is_empty_ = waiting_.empty();
}

std::size_t SlotQueue::size() {
  const std::lock_guard lock(mutex_);
  return waiting_.size();
}

void SlotQueue::wake_first() {
  if (is_empty_) return;
  const std::lock_guard lock(mutex_);
  if (!waiting_.empty()) waiting_.begin()->second.notify();
}

}  // namespace qcws::broker
