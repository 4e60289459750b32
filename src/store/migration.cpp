#include "store/migration.h"

#include <vector>

#include <fmt/core.h>

#include "model/input_error.h"
#include "store/format.h"
#include "store/postgres.h"
#include "store/sqlite.h"

namespace qcws::store {
namespace {

constexpr auto migration_timeout = std::chrono::minutes(1);

std::vector<std::string> tables_of(sql::Connection& source) {
  std::vector<std::string> tables;
  source.query(
      "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY rowid",
      [&tables](const sql::Row& row) { tables.push_back(row.bytes(0)); });
  return tables;
}

std::int64_t copy_table(sql::Connection& source, sql::Connection& target, const std::string& table) {
  std::vector<std::string> types;
  std::string columns;
  std::string parameters;
  const auto add_column = [&](const sql::Row& row) {
    const std::string_view comma = types.empty() ? "" : ", ";
    types.push_back(row.bytes(1));
    columns += fmt::format("{}\"{}\"", comma, row.bytes(0));
    parameters += fmt::format("{}${}", comma, types.size());
  };
  source.query("SELECT name, type FROM pragma_table_info($1)", add_column, table);

  const std::string insert = fmt::format("INSERT INTO \"{}\" ({}) VALUES ({})", table, columns, parameters);
  std::int64_t count = 0;
  std::vector<std::string> cells(types.size());
  source.query(fmt::format("SELECT {} FROM \"{}\"", columns, table), [&](const sql::Row& row) {
    std::vector<sql::Value> values;
    for (std::size_t i = 0; i < types.size(); ++i) {
      const int column = static_cast<int>(i);
      const bool is_null = row.is_null(column);
      if (types[i] == "TEXT") {
        values.emplace_back(cells[i] = row.bytes(column));
      } else if (types[i] == "BLOB") {
        values.emplace_back(sql::Blob{cells[i] = row.bytes(column)});
      } else {
        values.emplace_back(row.number(column));
      }
      values.back().is_null = is_null;
    }
    target.submit(insert, values);
    ++count;
  });
  return count;
}

}  // namespace

std::map<std::string, std::int64_t> migrate(const std::filesystem::path& directory, const std::string& url) {
  const auto connection = postgres_connector(url, migration_timeout)();
  if (!std::filesystem::exists(directory / sqlite_file_name))
    throw InputError(fmt::format("there is no store in {}", directory.string()));
  const Database::Connector open_source = open_sqlite(directory);
  const auto source = open_source();
  const std::vector<std::string> tables = tables_of(*source);

  std::map<std::string, std::int64_t> counts;
  connection->transact(sql::Connection::Access::write, [&](sql::Connection& target) {
    bring_schema_up_to_date(target);
    for (const std::string& table : tables) {
      target.send(fmt::format("LOCK TABLE \"{}\" IN EXCLUSIVE MODE", table));
      if (target.number(fmt::format("SELECT 1 FROM \"{}\" LIMIT 1", table)))
        target.fail(fmt::format("the target is not empty: table {} has rows", table));
    }
    for (const std::string& table : tables) counts[table] = copy_table(*source, target, table);
  });
  return counts;
}

}  // namespace qcws::store
