#pragma once

// What the operations of wsdl/provider.wsdl share.

#include <string>
#include <string_view>

#include "net/client.h"
#include "soap/envelope.h"

namespace qcws::discovery {

inline constexpr std::string_view provider_namespace = "urn:qcws:provider:1";

// Throws soap::FaultError if the envelope holds anything else.
xml::Element payload_named(const soap::Envelope& envelope, std::string_view name);

// Every operation is safe to repeat.
net::Task<net::SendResult> call_qos_endpoint(const std::string& url, std::string_view operation,
                                             const std::string& payload, net::TimePoint deadline,
                                             const std::shared_ptr<const net::HostGuard>& guard,
                                             const std::shared_ptr<const net::Credentials>& credentials);

}  // namespace qcws::discovery
