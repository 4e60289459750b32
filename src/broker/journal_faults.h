#pragma once

#include <string_view>

#include "soap/fault.h"

namespace qcws::broker {

soap::Fault store_unavailable(std::string_view message, std::string_view execution_id);
soap::Fault interrupted(std::string_view execution_id);

}  // namespace qcws::broker
