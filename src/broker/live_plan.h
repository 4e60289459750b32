#pragma once

#include <span>
#include <string>

#include "broker/broker.h"

namespace qcws::broker {

// The best plan as things stand. Throws InputError as select::find_plan does.
net::Task<Plan> plan_live(Broker& broker, const Activity& body, std::span<const std::string> operations,
                          const Requirements& requirements);

}  // namespace qcws::broker
