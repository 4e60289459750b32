#pragma once

#include <memory>
#include <vector>

#include "broker/broker.h"
#include "broker/slot.h"
#include "model/plan.h"
#include "model/process.h"

namespace qcws::broker {

// The best plan on the live load. Throws InputError as select::find_plan does.
net::Task<Plan> plan_live(Broker& broker, const Activity& body, const Requirements& requirements);

// A plan whose slots are held until the lease is destroyed.
class Lease {
 public:
  // Plans on the levels that have an endpoint, and takes all the slots or none. Without a plan, plan() says
  // why.
  static net::Task<Lease> reserve(Broker& broker, const Activity& body, const Requirements& requirements);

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
