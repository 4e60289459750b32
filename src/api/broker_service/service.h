#pragma once

#include "api/common.h"

namespace qcws::api {

// /broker: the operations of wsdl/broker.wsdl, and that contract itself.
net::Task<net::Response> serve_broker(Context& context, net::Request& request);

}  // namespace qcws::api
