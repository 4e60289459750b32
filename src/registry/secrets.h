#pragma once

#include <string>

#include "access/secrets.h"

namespace qcws::registry {

using access::digest_of;
using access::hash_password;
using access::is_password;
using access::new_token;

std::string new_uuid();

}  // namespace qcws::registry
