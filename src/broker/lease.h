#pragma once

#include <memory>
#include <vector>

#include "broker/live_catalog.h"
#include "broker/slot.h"
#include "model/plan.h"
#include "model/process.h"

namespace qcws::broker {

// The best plan on the live load. Throws InputError as select::find_plan does.
Plan plan_on(const LiveCatalog& catalog, const Activity& body, const Requirements& requirements);

// A plan whose slots are held until the lease is destroyed.
class Lease {
 public:
  // Plans on the levels that have an endpoint, and takes all the slots or none. Without a plan, plan() says
  // why.
  Lease(std::shared_ptr<const LiveCatalog> catalog, const Activity& body, const Requirements& requirements);

  const Plan& plan() const { return plan_; }
  const LiveCatalog& catalog() const { return *catalog_; }
  const PlannedStep& planned(const Activity& step) const;

 private:
  bool take_slots();

  std::shared_ptr<const LiveCatalog> catalog_;
  Plan plan_;
  std::vector<Slot> slots_;
};

}  // namespace qcws::broker
