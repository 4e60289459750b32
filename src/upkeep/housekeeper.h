#pragma once

#include <cstdint>
#include <map>

#include "broker/broker.h"
#include "net/loops.h"
#include "store/async_store.h"
#include "store/measurements.h"

namespace qcws::upkeep {

// Saves measured QoS and removes expired records, on a thread of its own.
class Housekeeper {
 public:
  Housekeeper(const broker::Broker& broker, store::AsyncStore& store, Duration interval)
      : broker_(broker), store_(store), interval_(interval) {}

  // Both block. Starting gives the levels what was measured before, and stopping saves once more.
  void start();
  void stop();

 private:
  net::Task<void> keep_house();
  void restore_measurements();
  void save_measurements();

  const broker::Broker& broker_;
  store::AsyncStore& store_;
  Duration interval_;
  store::Measurements unclaimed_;  // of levels that are yet to be discovered
  std::map<store::Measurements::key_type, std::int64_t> saved_calls_;
  net::Loops thread_{1};  // last, so that it stops first; it serves no connection, and so may block
};

}  // namespace qcws::upkeep
