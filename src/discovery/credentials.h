#pragma once

#include "model/catalog.h"
#include "uddi/session.h"

namespace qcws::discovery {

// The text of the file without its last line break, or else of the variable. Throws InputError.
std::string read_secret(const std::string& file, const std::string& variable);

// Reads the password from the file or the variable that `registry` names. Throws InputError.
uddi::Credentials credentials_for(const Registry& registry);

}  // namespace qcws::discovery
