#pragma once

#include <mutex>
#include <utility>
#include <vector>

#include "registry/registry.h"
#include "upkeep/catalog_keeper.h"
#include "upkeep/drain_keeper.h"

namespace qcws::upkeep {

// Takes over what other brokers change in a shared store's deployments, registry and drains, on a thread of
// its own.
class StoreFollower {
 public:
  StoreFollower(store::AsyncStore& store, engine::Deployments& deployments, registry::Registry& registry,
                CatalogKeeper& directory, DrainKeeper& drains);

  // Awaits `handling` once this broker has every change that any has acknowledged (see store::view_time).
  // While the database is lost, or too slow, it goes on with what the broker has. For any loop.
  net::Task<net::Response> when_current(net::Task<net::Response> handling);

 private:
  net::Task<void> follow();
  net::Task<void> catch_up();
  bool must_wait(net::TimePoint now);
  void end_look(net::TimePoint asked, bool succeeded);

  store::AsyncStore& store_;
  engine::Deployments& deployments_;
  registry::Registry& registry_;
  CatalogKeeper& directory_;
  DrainKeeper& drains_;

  std::mutex mutex_;
  net::TimePoint asked_{};  // when the last look that succeeded began
  bool is_wanted_ = false;
  bool is_behind_ = false;
  std::vector<std::pair<net::TimePoint, net::SharedSignal>> waiting_;  // with their arrivals
  net::Signal wanted_;
  net::Loops thread_{1};  // last, so that it stops first
};

}  // namespace qcws::upkeep
