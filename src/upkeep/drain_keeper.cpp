#include "upkeep/drain_keeper.h"

namespace qcws::upkeep {

net::Task<void> DrainKeeper::load() {
  const net::TaskMutex::Lock lock = co_await loading_.lock();
  store::Drains drains = co_await store_.list_drains();
  broker_.set_drained(std::move(drains.providers));
  revision_ = drains.revision;
}

net::Task<void> DrainKeeper::catch_up(std::int64_t revision) {
  if (revision != revision_) co_await load();
}

net::Task<void> DrainKeeper::set(std::string service_class, std::string provider, bool drained) {
  auto saving = store_.set_drained(std::move(service_class), std::move(provider), drained);
  co_await std::move(saving);
  co_await load();
  co_await store_.outlast_other_views();
}

}  // namespace qcws::upkeep
