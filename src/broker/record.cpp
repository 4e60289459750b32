#include "broker/record.h"

namespace qcws::broker {

ExecutionRecord record_of(const Lease& lease, std::string id, std::string process) {
  const Account& account = lease.account();
  const auto time = net::time_since(account.start());
  return {.id = std::move(id),
          .process = std::move(process),
          .started = std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now()) - time,
          .max_time = account.requirements().max_time,
          .planned_time = lease.first_plan().time,
          .actual_time = time,
          .planned_cost = lease.first_plan().cost,
          .cost = account.cost(),
          .calls = account.calls()};
}

}  // namespace qcws::broker
