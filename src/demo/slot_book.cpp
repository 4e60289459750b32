#include "demo/slot_book.h"

namespace qcws::demo {

void SlotBook::forget_ended(net::TimePoint now) {
  std::erase_if(commitments_,
                [&](const auto& entry) { return !entry.second.busy && entry.second.until <= now; });
}

bool SlotBook::reserve(const std::string& id, net::TimePoint until, net::TimePoint now) {
  forget_ended(now);
  if (!commitments_.contains(id) && is_full()) return false;
  commitments_[id].until = until;
  return true;
}

void SlotBook::release(const std::string& id) {
  const auto found = commitments_.find(id);
  if (found != commitments_.end()) found->second.until = net::TimePoint::min();
}

std::shared_ptr<void> SlotBook::occupy(const std::string& commitment, net::TimePoint now) {
  forget_ended(now);
  if (const auto found = commitments_.find(commitment); found != commitments_.end() && !found->second.busy) {
    found->second.busy = true;
    return {this, [found](void*) { found->second.busy = false; }};
  }
  if (is_full()) return nullptr;
  ++load_;
  return {this, [this](void*) { --load_; }};
}

}  // namespace qcws::demo
