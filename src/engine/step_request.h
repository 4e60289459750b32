#pragma once

#include <string_view>

#include "discovery/snapshot.h"
#include "model/process.h"
#include "net/message.h"
#include "soap/version.h"

namespace qcws::engine {

struct StepRequest {
  net::Request http;
  bool idempotent = false;
};

// Refuses a step that names an operation which its class's WSDL lacks, before any step is paid for.
void check_operations(const Process& process, const discovery::Snapshot& snapshot);

// Wraps `payload` as the class's WSDL prescribes or, without one, with the call's action in `client_version`.
// Throws InputError if the WSDL lacks the operation that the call names.
StepRequest make_step_request(const Call& call, std::string_view payload, const discovery::Snapshot& snapshot,
                              std::size_t class_index, soap::Version client_version);

}  // namespace qcws::engine
