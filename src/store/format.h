#pragma once

#include <cstdint>

#include "store/sql.h"

namespace qcws::store {

void refuse_newer_format(const sql::Connection& connection, std::int64_t format);

// Inside a transaction. Returns the current format.
std::int64_t upgrade(sql::Connection& connection, std::int64_t format);

// The same for PostgreSQL, which keeps its format in a table. Brokers that start together take turns.
void bring_schema_up_to_date(sql::Connection& connection);

}  // namespace qcws::store
