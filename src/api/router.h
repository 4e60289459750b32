#pragma once

#include "api/common.h"

namespace qcws::api {

// Hands a request to the handler of its path.
net::Task<net::Response> route(Context& context, net::Request& request);

}  // namespace qcws::api
