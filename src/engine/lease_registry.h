#pragma once

#include <memory>

#include "broker/broker.h"
#include "engine/leases.h"
#include "store/async_store.h"

namespace qcws::engine {

// Leases in this broker's memory, which end when it stops. The result must outlive the loops that use it.
std::unique_ptr<Leases> make_local_leases(broker::Broker& broker, store::AsyncStore& store,
                                          const LeaseSettings& settings);

}  // namespace qcws::engine
