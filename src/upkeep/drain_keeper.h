#pragma once

#include <atomic>
#include <cstdint>
#include <string>

#include "broker/broker.h"
#include "net/task_mutex.h"
#include "store/async_store.h"

namespace qcws::upkeep {

// Keeps the broker's drained providers as the store has them. Any loop may use it. Throws store::StoreError.
class DrainKeeper {
 public:
  DrainKeeper(broker::Broker& broker, store::AsyncStore& store) : broker_(broker), store_(store) {}

  net::Task<void> load();

  // Takes over what other brokers have changed, unless `revision` of the store is known already.
  net::Task<void> catch_up(std::int64_t revision);

  // Returns once the change is durable, and holds on every broker of the store.
  net::Task<void> set(std::string service_class, std::string provider, bool drained);

 private:
  broker::Broker& broker_;
  store::AsyncStore& store_;
  net::TaskMutex loading_;  // so that an older list never replaces a newer one
  std::atomic<std::int64_t> revision_ = 0;
};

}  // namespace qcws::upkeep
