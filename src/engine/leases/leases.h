#pragma once

// Leases for outside engines, which run a process themselves and send its steps through the broker.

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "broker/step_call.h"
#include "engine/program.h"
#include "model/execution.h"
#include "model/plan.h"

namespace qcws::engine {

struct LeaseSettings {
  Duration default_time = std::chrono::minutes(5);  // or the deadline, if that is later
  Duration max_time = std::chrono::hours(1);
};

struct LeaseRequest {
  std::shared_ptr<const Program> program;
  Requirements requirements;  // the client's, which may only tighten the process's
  std::optional<Duration> expires_in;
  net::TimePoint received;            // the deadline and the expiry run from here
  std::function<bool()> client_gone;  // may be empty
  std::string caller;                 // who signed in
  std::string source;                 // of the process, unless that is a deployed one
  net::TraceId trace_id;
};

// Who asks about a lease. To anyone but its own caller and the admins, it does not exist.
struct LeaseUser {
  std::string caller;
  bool is_admin = false;

  bool may_see(std::string_view owner) const { return is_admin || caller == owner; }
};

struct LeasedStep {
  std::string name;
  std::string service_class;
  bool planned = false;
  std::string endpoint;  // of the planned level
};

struct GrantedLease {
  std::string id;
  std::chrono::sys_time<Duration> expires;
  Plan plan;
  std::vector<LeasedStep> steps;  // all of the process's
};

// One call on a lease. Its functions may run on another loop and outlive the caller, so they own what they
// use.
struct LeaseCall {
  std::string step;           // empty: the next one of the class that is due
  std::string service_class;  // empty: the step's
  std::function<std::shared_ptr<const broker::Message>(const discovery::Snapshot&, const ServiceClass&)>
      message;
  std::function<net::Response(broker::StepResult&, const broker::Lease&, const Activity&)> respond;
  std::function<std::string()> pack;  // for the broker that has the lease, if that is another
};

// Where leases are kept. Any loop may use it. An id that names no open lease, and anything else that the
// client got wrong, throws InputError.
class Leases {
 public:
  Leases() = default;
  Leases(const Leases&) = delete;
  Leases& operator=(const Leases&) = delete;
  virtual ~Leases() = default;

  // Goes on with the leases that stopped or dead brokers have left, on `loop`. Call it once, from outside the
  // loops, when the catalog and the processes are loaded. It blocks until those at hand are open again.
  virtual void open(const net::LoopHandle& loop) = 0;

  // Throws soap::FaultError if there is no plan.
  virtual net::Task<GrantedLease> reserve(LeaseRequest request) = 0;

  virtual net::Task<net::Response> call(std::string id, LeaseUser user, LeaseCall call) = 0;

  // Gives the final record, once the calls under way have ended. A lease that has ended gives it again.
  virtual net::Task<ExecutionRecord> release(std::string id, LeaseUser user) = 0;

  // Unset if no such lease is open. One that has ended is in the store by then.
  virtual net::Task<std::optional<ExecutionRecord>> record_so_far(std::string id, LeaseUser user) = 0;

  virtual net::Task<std::string> class_of(std::string id, LeaseUser user, std::string step) = 0;

  // The broker is stopping. What is left to do counts as its background work. Any thread may call this.
  virtual void close() = 0;
};

}  // namespace qcws::engine
