#include "engine/leases/open_leases.h"

#include <atomic>

#include <fmt/core.h>

#include "model/limits.h"
#include "soap/fault.h"

namespace qcws::engine {

std::shared_ptr<void> count_open_lease(monitor::Meters& meters) {
  static std::atomic<std::size_t> open = 0;
  const std::size_t others = open++;
  std::shared_ptr<void> counted(&open, [](void*) { --open; });
  if (others < work_limits.max_leases) return counted;
  ++meters.refused_leases;
  throw soap::FaultError(soap::no_plan(
      {.status = PlanStatus::infeasible,
       .reason = fmt::format("the broker's max-leases of {} are open; release one, or let it expire",
                             work_limits.max_leases)}));
}

}  // namespace qcws::engine
