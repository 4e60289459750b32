#pragma once

#include "api/common.h"
#include "net/url.h"

namespace qcws::api {

// /services/CLASS: a class, as one ordinary SOAP service. Each call goes to the best candidate.
net::Task<net::Response> serve_class(Context& context, net::Request& request, const net::Target& target);

}  // namespace qcws::api
