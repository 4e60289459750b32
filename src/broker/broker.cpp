#include "broker/broker.h"

namespace qcws::broker {

void Broker::publish(std::shared_ptr<const discovery::Snapshot> snapshot) {
  // Publishers take turns, so that a new level gets one state. Readers wait only for the swap.
  const std::lock_guard turn(publishing_);
  const auto previous = live_catalog();
  auto next = std::make_shared<const LiveCatalog>(std::move(snapshot), previous.get(), settings_.monitor);
  const std::lock_guard marking(draining_);
  mark_drained(*next);
  const std::lock_guard lock(mutex_);
  live_catalog_ = std::move(next);
}

void Broker::set_drained(store::DrainedProviders providers) {
  const std::lock_guard marking(draining_);
  drained_ = std::move(providers);
  if (const auto catalog = live_catalog()) mark_drained(*catalog);
}

bool Broker::is_drained(const std::string& service_class, const std::string& provider) const {
  const std::lock_guard marking(draining_);
  return store::lists_provider(drained_, service_class, provider);
}

void Broker::mark_drained(const LiveCatalog& catalog) const {
  for (const LiveLevel& level : catalog.levels()) {
    level.provider_state->is_drained =
        store::lists_provider(drained_, level.service_class->name, level.provider->name);
  }
}

std::shared_ptr<const LiveCatalog> Broker::live_catalog() const {
  const std::lock_guard lock(mutex_);
  return live_catalog_;
}

}  // namespace qcws::broker
