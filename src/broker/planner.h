#pragma once

#include <atomic>
#include <cstddef>

#include "broker/live_catalog.h"
#include "broker/settings.h"
#include "net/task.h"
#include "net/workers.h"
#include "select/planner.h"

namespace qcws::broker {

// Plans without holding up a loop. Most problems take microseconds and are solved in place; a hard one moves
// to a thread of its own and gets a share of its request's deadline.
class Planner {
 public:
  explicit Planner(const Settings& settings);

  // `adjust` may be called on another thread. Throws InputError as select::find_plan does.
  net::Task<Plan> plan(const LiveCatalog& catalog, const Activity& body, const Requirements& requirements,
                       const select::AdjustCandidates& adjust);

 private:
  Plan search(const Catalog& catalog, const Activity& body, const Requirements& requirements,
              const select::AdjustCandidates& adjust) const;

  const Settings& settings_;
  std::size_t thread_count_;
  std::atomic<std::size_t> searches_ = 0;
  net::Workers workers_;
};

}  // namespace qcws::broker
