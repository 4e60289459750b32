#pragma once

// The console: its page at /, its files at /console/NAME and its data at /console/api/NAME.

#include "api/common.h"
#include "net/url.h"

namespace qcws::api {

bool asks_for_console(const net::Request& request, const net::Target& target);

net::Task<net::Response> serve_console(Context& context, const net::Request& request,
                                       const net::Target& target);

}  // namespace qcws::api
