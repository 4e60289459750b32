#include "store/records.h"

#include <algorithm>

#include <fmt/core.h>

#include "store/calls_json.h"

namespace qcws::store {

void save_record(sql::Connection& connection, const ExecutionRecord& record) {
  const std::string calls = calls_to_json(record.calls);
  connection.send(
      "INSERT INTO executions (id, process, started, max_time, planned_time, actual_time, planned_cost, "
      "cost, outcome, detail, calls, caller) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) "
      "ON CONFLICT (id) DO UPDATE SET process = $2, started = $3, max_time = $4, planned_time = $5, "
      "actual_time = $6, planned_cost = $7, cost = $8, outcome = $9, detail = $10, calls = $11, caller = $12",
      record.id, record.process, record.started, record.max_time, record.planned_time, record.actual_time,
      record.planned_cost, record.cost, name_of(record.outcome), sql::Blob{record.detail}, sql::Blob{calls},
      sql::Blob{record.caller});
}

std::optional<ExecutionRecord> find_record(sql::Connection& connection, std::string_view id) {
  // Ids are ASCII, and PostgreSQL would fail on bytes that are not text.
  if (std::ranges::any_of(id, [](char c) { return c < ' ' || c > '~'; })) return std::nullopt;
  std::optional<ExecutionRecord> found;
  const auto read = [&](const sql::Row& row) {
    ExecutionRecord& record = found.emplace();
    record.id = id;
    record.process = row.bytes(0);
    record.started = row.time(1);
    if (!row.is_null(2)) record.max_time = row.duration(2);
    record.planned_time = row.duration(3);
    record.actual_time = row.duration(4);
    record.planned_cost = row.number(5);
    record.cost = row.number(6);
    record.detail = row.bytes(8);
    record.caller = row.bytes(10);
    try {
      record.outcome = parse_outcome(row.bytes(7));
      record.calls = calls_from_json(row.bytes(9));
    } catch (const std::exception& error) {
      connection.fail(fmt::format("the record of execution {} is damaged: {}", id, error.what()));
    }
  };
  connection.query(
      "SELECT process, started, max_time, planned_time, actual_time, planned_cost, cost, outcome, detail, "
      "calls, caller FROM executions WHERE id = $1",
      read, id);
  return found;
}

}  // namespace qcws::store
