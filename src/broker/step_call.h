#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "broker/lease.h"
#include "broker/provider_call.h"
#include "soap/fault.h"

namespace qcws::broker {

class Journal;

struct StepResult {
  Answer answer;                     // the last; with no call at all, only its outcome and problem
  const LiveLevel* level = nullptr;  // that gave it, in the lease's catalog
  bool in_doubt = false;             // it failed, but work that is not idempotent may have been done
  bool given_up = false;             // its Stop was requested
  bool is_unrecorded = false;        // it was not sent, since its intent could not be written
  std::string address;               // if it went to a computed address that is no level's
};

struct CallOptions {
  std::string address;               // that the process computed; empty leaves the choice to the plan
  std::shared_ptr<Stop> stop;        // may be null. A call that is given up keeps its slot until it ends
  std::shared_ptr<Journal> journal;  // null if nothing is durable
  bool compensates = false;
  std::int64_t debt = 0;  // in the journal, that this call pays; 0 for none
};

// Runs one step of a lease: calls the planned candidate, and others if that is safe and of use.
net::Task<StepResult> call_step(Lease& lease, const Activity& step, std::shared_ptr<const Message> message,
                                CallOptions options);

// Not a default argument, which g++ 12 would destroy twice within `co_await`.
net::Task<StepResult> call_step(Lease& lease, const Activity& step, std::shared_ptr<const Message> message);

// What the client is told of a step that did not succeed: the provider's own fault, or else the broker's.
soap::Fault fault_for(StepResult& result, const Lease& lease, const Activity& step,
                      std::string_view execution_id);

}  // namespace qcws::broker
