#include "broker/broker.h"

namespace qcws::broker {

void Broker::publish(std::shared_ptr<const discovery::Snapshot> snapshot) {
  // Publishers take turns, so that a new level gets one state. Readers wait only for the swap.
  const std::lock_guard turn(publishing_);
  const auto previous = live_catalog();
  auto next = std::make_shared<const LiveCatalog>(std::move(snapshot), previous.get(), settings_.monitor);
  const std::lock_guard lock(mutex_);
  live_catalog_ = std::move(next);
}

std::shared_ptr<const LiveCatalog> Broker::live_catalog() const {
  const std::lock_guard lock(mutex_);
  return live_catalog_;
}

}  // namespace qcws::broker
