#pragma once

#include <string_view>

#include "api/common.h"
#include "registry/registry.h"

namespace qcws::api {

// Serves /uddi/NAME.
net::Task<net::Response> serve_uddi(Context& context, const net::Request& request, std::string_view name);

// What the broker has measured of the built-in registry's bindings.
registry::Measurements measure_bindings(const broker::Broker& broker);

}  // namespace qcws::api
