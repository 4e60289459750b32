#include "store/records.h"

#include <algorithm>

#include <fmt/core.h>

#include "store/calls_json.h"

namespace qcws::store {
namespace {

constexpr std::string_view select_records =
    "SELECT process, started, max_time, planned_time, actual_time, planned_cost, cost, outcome, detail, "
    "calls, caller, id FROM executions";

ExecutionRecord read_record(const sql::Connection& connection, const sql::Row& row) {
  ExecutionRecord record;
  record.id = row.bytes(11);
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
    connection.fail(fmt::format("the record of execution {} is damaged: {}", record.id, error.what()));
  }
  return record;
}

}  // namespace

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
  const auto read = [&](const sql::Row& row) { found = read_record(connection, row); };
  connection.query(fmt::format("{} WHERE id = $1", select_records), read, id);
  return found;
}

std::vector<ExecutionRecord> list_records(sql::Connection& connection, const ExecutionFilter& filter) {
  const std::optional<std::int64_t> horizon = connection.number(
      "SELECT started + actual_time FROM executions ORDER BY started + actual_time DESC LIMIT 1 OFFSET $1",
      searched_executions);
  std::optional<sql::Blob> caller;
  if (filter.caller) caller = {*filter.caller};
  std::vector<ExecutionRecord> found;
  const auto read = [&](const sql::Row& row) { found.push_back(read_record(connection, row)); };
  // The conditions are those of ExecutionFilter::admits.
  connection.query(fmt::format("{} WHERE started + actual_time > $1 AND ($2 IS NULL OR process = $2) "
                               "AND ($3 IS NULL OR caller = $3) AND ($4 + $5 = 0 "
                               "OR ($4 = 1 AND (outcome = $6 OR actual_time > max_time)) "
                               "OR ($5 = 1 AND outcome <> $7 AND outcome <> $8)) "
                               "ORDER BY started + actual_time DESC LIMIT $9",
                               select_records),
                   read, horizon.value_or(0), filter.process, caller, filter.late, filter.failed,
                   name_of(Outcome::timed_out), name_of(Outcome::success), name_of(Outcome::business_fault),
                   filter.limit);
  return found;
}

}  // namespace qcws::store
