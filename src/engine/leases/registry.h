#pragma once

#include <memory>

#include "broker/broker.h"
#include "engine/deployments.h"
#include "engine/leases/leases.h"
#include "store/async_store.h"

namespace qcws::engine {

// Makes a call again from what its `pack` gave on another broker.
using CallUnpacker = LeaseCall (*)(std::string_view packed);

// Leases are kept in the broker's database if it has one, and otherwise end when it stops. The result must
// outlive the loops that use it.
std::unique_ptr<Leases> make_leases(broker::Broker& broker, store::AsyncStore& store,
                                    Deployments& deployments, const LeaseSettings& settings,
                                    CallUnpacker unpack);

}  // namespace qcws::engine
