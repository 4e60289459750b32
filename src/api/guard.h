#pragma once

// Signing in, and what a role allows. Without users, everything is allowed.

#include <optional>
#include <string_view>

#include "api/common.h"
#include "net/url.h"

namespace qcws::api {

// For a broker with users. Sets the request's caller, and takes its credentials out of it. Gives the answer
// instead if the request may not go on to its path.
net::Task<std::optional<net::Response>> sign_in(const Context& context, net::Request& request,
                                                const net::Target& target);

bool is_permitted(const Context& context, const net::Request& request, std::string_view action);

// Throws Forbidden.
void require_permission(const Context& context, const net::Request& request, std::string_view action);

// For asking about a lease, or an execution's record.
engine::LeaseUser lease_user(const Context& context, const net::Request& request);

// What the user's roles do not allow. Its fault has the status 403.
class Forbidden : public soap::FaultError {
 public:
  explicit Forbidden(std::string_view action);
};

}  // namespace qcws::api
