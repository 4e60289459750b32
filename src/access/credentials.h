#pragma once

// Credentials as they travel: in HTTP's Authorization header, and in WS-Security's.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "net/message.h"
#include "soap/fault.h"
#include "soap/outline.h"

namespace qcws::access {

struct Credentials {
  std::optional<std::string> name;  // unset for a bearer token
  std::string secret;
};

// Unset if it is neither Basic nor Bearer, or is malformed.
std::optional<Credentials> parse_authorization(std::string_view value);
std::string format_authorization(const Credentials& credentials);

// In WS-Security 1.0 and 1.1, or any of their drafts.
bool is_security_header(std::string_view namespace_uri, std::string_view local_name);

// The Security headers that hold a UsernameToken. Others, such as signatures, are the provider's business.
std::vector<soap::Outline::Block> headers_with_passwords(const soap::Outline& outline);

// Removes those from the request's message, and any with only a Timestamp. Gives the UsernameToken that was
// addressed to the broker. A message that is not SOAP stays, for its handler to refuse. Throws
// soap::FaultError.
std::optional<Credentials> take_username_token(net::Request& request, soap::Version& version);

// With one of WS-Security's codes, such as FailedAuthentication.
soap::Fault security_fault(std::string_view code, std::string reason);

}  // namespace qcws::access
