#pragma once

// Which requests the broker takes on.

#include <cstddef>
#include <string>
#include <utility>

#include "model/process.h"
#include "model/requirements.h"
#include "net/message.h"

namespace qcws::api {

// Counts a request against its caller's max-requests while it lives. Without sign-in, the address is the
// caller.
class CallerTicket {
 public:
  explicit CallerTicket(const net::Request& request);
  CallerTicket(const CallerTicket&) = delete;
  CallerTicket& operator=(const CallerTicket&) = delete;
  ~CallerTicket();

  bool is_admitted() const { return entry_ != nullptr; }

 private:
  std::pair<const std::string, std::size_t>* entry_ = nullptr;
};

struct AdmissionCounts {
  std::size_t under_way = 0;
  std::size_t over_limit = 0;  // tickets that were not admitted
  std::size_t shed = 0;        // by shed_if_late
};

AdmissionCounts admission_counts();

net::Response too_many_requests(const net::Request& request);

// Throws FaultError (NoPlan) if this thread is overloaded and the request has waited too long for its
// deadline. Call it once, before any work. `process` is null for a forwarded call.
void shed_if_late(const net::Request& request, const Requirements& requested,
                  const Process* process = nullptr);

}  // namespace qcws::api
