#pragma once

#include <string>

#include "soap/wsdl_parts.h"

namespace qcws::soap {

// The bindings and the service that the first document needs for a client to call `address`, as XML to put at
// the end of its <definitions>. Empty if there is a port that the broker can serve.
std::string missing_parts(const WsdlParts& parts, const std::string& address);

}  // namespace qcws::soap
