#pragma once

#include <string_view>

#include "broker/provider_call.h"
#include "discovery/snapshot.h"
#include "engine/engine.h"
#include "model/process.h"
#include "soap/wsdl.h"

namespace qcws::engine {

// Refuses a step that names an operation which its class's WSDL lacks, before any step is paid for.
void check_operations(const Process& process, const discovery::Snapshot& snapshot);

// Wraps `payload` as the class's WSDL prescribes or, without one, with the call's action in the client's
// version, and adds the client's passed headers. Throws InputError if the WSDL lacks the operation that the
// call names.
broker::Message make_step_request(const Activity& step, const Call& call, std::string_view payload,
                                  const discovery::Snapshot& snapshot, const Invocation& invocation);

// The same for a message that is already laid out for `binding`, with header blocks of its own.
broker::Message make_bound_request(const ServiceClass& service_class, const std::string& operation,
                                   const soap::Binding& binding, std::string_view payload, std::string blocks,
                                   const Invocation& invocation);

}  // namespace qcws::engine
