#pragma once

#include "api/common.h"
#include "net/url.h"

namespace qcws::api {

// /processes/NAME: a deployed process, as an ordinary SOAP service.
net::Task<net::Response> serve_process(Context& context, net::Request& request, const net::Target& target);

}  // namespace qcws::api
