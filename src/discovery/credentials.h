#pragma once

#include "model/catalog.h"
#include "uddi/session.h"

namespace qcws::discovery {

// Reads the password from the file or the variable that `registry` names. Throws InputError.
uddi::Credentials credentials_for(const Registry& registry);

}  // namespace qcws::discovery
