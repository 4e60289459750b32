#include "store/format.h"

#include <fmt/core.h>

#include "store/schema.h"

namespace qcws::store {

void refuse_newer_format(const sql::Connection& connection, std::int64_t format) {
  if (format <= current_format) return;
  connection.fail(
      fmt::format("a newer version of QCWS wrote this store (format {}; this version reads up to {})", format,
                  current_format));
}

std::int64_t upgrade(sql::Connection& connection, std::int64_t format) {
  for (; format < current_format; ++format) connection.define(upgrades.at(static_cast<std::size_t>(format)));
  return format;
}

void bring_schema_up_to_date(sql::Connection& connection) {
  connection.lock();
  bool is_new = true;
  bool is_ours = false;
  connection.query("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()",
                   [&](const sql::Row& row) {
                     is_new = false;
                     is_ours |= row.bytes(0) == "qcws_format";
                   });
  const std::int64_t format = is_ours ? connection.number("SELECT format FROM qcws_format").value_or(0) : 0;
  if (!is_new && format < 1) connection.fail("this database holds other tables, and is not a QCWS store");
  refuse_newer_format(connection, format);
  if (format == current_format) return;
  if (is_new) connection.define("CREATE TABLE qcws_format (format BIGINT PRIMARY KEY NOT NULL)");
  connection.run("DELETE FROM qcws_format");
  connection.run("INSERT INTO qcws_format VALUES ($1)", upgrade(connection, format));
}

}  // namespace qcws::store
