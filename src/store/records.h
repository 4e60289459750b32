#pragma once

// Execution records, inside a transaction.

#include <optional>
#include <string_view>
#include <vector>

#include "model/execution.h"
#include "store/execution_filter.h"
#include "store/sql.h"

namespace qcws::store {

void save_record(sql::Connection& connection, const ExecutionRecord& record);  // replaces one with its id
std::optional<ExecutionRecord> find_record(sql::Connection& connection, std::string_view id);
std::vector<ExecutionRecord> list_records(sql::Connection& connection, const ExecutionFilter& filter);

}  // namespace qcws::store
