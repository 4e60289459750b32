#pragma once

#include <vector>

#include "bpel/definitions.h"

namespace qcws::bpel {

// The documents to publish for a process that starts with these operations. Those that describe only its
// partners are left out.
soap::Interface own_interface(const Definitions& definitions, const std::vector<const Operation*>& starts);

}  // namespace qcws::bpel
