#pragma once

// /healthz and /readyz. They come before sign-in, the rule on origins and every limit on callers, and so
// give nothing but fixed words.

#include "api/common.h"

namespace qcws::api {

bool is_probe(const net::Request& request);

net::Task<net::Response> serve_probe(const Context& context, const net::Request& request, bool is_stopping);

}  // namespace qcws::api
