#pragma once

#include <optional>
#include <string>

#include "broker/live_catalog.h"

namespace qcws::api {

// The GetQosResponse element for every level, or those of one class.
std::string describe_qos(const broker::LiveCatalog& live, const std::optional<std::string>& only_class);

}  // namespace qcws::api
