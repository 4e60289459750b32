#pragma once

#include <memory>

#include "monitor/meters.h"

namespace qcws::engine {

// Counts a lease against max-leases while the result lives. Throws soap::FaultError (NoPlan) at the limit.
std::shared_ptr<void> count_open_lease(monitor::Meters& meters);

}  // namespace qcws::engine
