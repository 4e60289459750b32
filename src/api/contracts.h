#pragma once

// ?wsdl on /services/CLASS, /processes/NAME and /leases/ID/STEP.

#include "api/common.h"
#include "net/url.h"

namespace qcws::api {

// Whether `serve_contract` should answer.
bool asks_for_contract(const net::Request& request, const net::Target& target);

net::Task<net::Response> serve_contract(Context& context, const net::Request& request,
                                        const net::Target& target);

}  // namespace qcws::api
