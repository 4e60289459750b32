#pragma once

// What /services and /leases share: passing a client's message on, and the answer back, byte for byte.

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "api/common.h"
#include "broker/step_call.h"
#include "model/requirements.h"
#include "net/url.h"

namespace qcws::api {

// <lease xmlns="urn:qcws:1" step="optional name">ID</lease>
struct LeaseHeader {
  std::string id;
  std::string step;
};

// A client's call, without the SOAP headers that were addressed to the broker.
struct ForwardedCall {
  soap::Version version = soap::Version::v1_1;
  net::Request http;          // what a provider gets
  xml::QName payload;         // the first element in the Body; empty if there is none
  Requirements requirements;  // the query's, overridden by the header's
  std::optional<LeaseHeader> lease;
  std::shared_ptr<broker::Journal> journal;  // null if nothing is durable
};

using ForwardHandler = std::function<net::Task<net::Response>(ForwardedCall&)>;

// Reads a POST, whose body it takes, and runs `handler` on it. What either throws becomes a fault, as in
// handle_soap. An answer that lacks the execution headers gets them, with no cost.
net::Task<net::Response> handle_forwarded(const Context& context, net::Request& request,
                                          const net::Target& target, const ForwardHandler& handler);

// The message for call_step, with its operation and whether that is idempotent. Takes `call.http`.
std::shared_ptr<const broker::Message> message_for(ForwardedCall& call, const discovery::Snapshot& snapshot,
                                                   const ServiceClass& service_class);

// The provider's answer or fault as it came, or else the broker's fault. Takes the answer's body.
net::Response response_for(broker::StepResult& result, const broker::Lease& lease, const Activity& step,
                           std::string_view execution_id, soap::Version version);

}  // namespace qcws::api
