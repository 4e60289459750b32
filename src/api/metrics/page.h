#pragma once

#include <string>

namespace qcws::api {

struct Context;

// Every metric of docs/metrics.md, in Prometheus's text format.
std::string metrics_page(const Context& context);

}  // namespace qcws::api
