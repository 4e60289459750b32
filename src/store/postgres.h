#pragma once

#include <string>

#include "store/database.h"

namespace qcws::store {

// Connections open when they are first used, and again after a loss. A server that says nothing for a little
// longer than `timeout` counts as lost. Throws InputError for a bad URL.
Database::Connector postgres_connector(const std::string& url, Duration timeout);

}  // namespace qcws::store
