#pragma once

#include <string>
#include <string_view>

#include "api/forwarding.h"

namespace qcws::api {

// POST /leases/ID/STEP
net::Task<net::Response> serve_lease(Context& context, net::Request& request, const net::Target& target);

// A call to /services/CLASS that has a lease header. Takes `call`. Throws InputError.
net::Task<net::Response> forward_on_lease(Context& context, const net::Request& request, ForwardedCall& call,
                                          std::string_view service_class);

// A call that another broker has passed on.
engine::LeaseCall unpack_lease_call(std::string_view packed);

// The class of the step at /leases/ID/STEP. Throws InputError.
net::Task<std::string> class_of_leased_step(const Context& context, const net::Request& request,
                                            const net::Target& target);

// /leases/ID/STEP. The slashes in the name of a sub-process's step stay.
std::string lease_path(std::string_view id, std::string_view step);

}  // namespace qcws::api
