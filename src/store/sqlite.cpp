#include "store/sqlite.h"

#include <algorithm>

#include <sqlite3.h>

namespace qcws::store {
namespace {

// Another program, such as a backup, may hold a lock for a moment.
constexpr int busy_timeout_ms = 2000;

class SqliteRow final : public sql::Row {
 public:
  explicit SqliteRow(sqlite3_stmt* statement) : statement_(statement) {}

  std::string bytes(int column) const override {
    const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_, column));
    const auto size = static_cast<std::size_t>(sqlite3_column_bytes(statement_, column));
    return data != nullptr ? std::string(data, size) : std::string();
  }
  std::int64_t number(int column) const override { return sqlite3_column_int64(statement_, column); }
  bool is_null(int column) const override { return sqlite3_column_type(statement_, column) == SQLITE_NULL; }

 private:
  sqlite3_stmt* statement_;
};

int bind_value(sqlite3_stmt* statement, int index, const sql::Value& value) {
  if (value.is_null) return sqlite3_bind_null(statement, index);
  if (value.type == sql::Value::Type::number) return sqlite3_bind_int64(statement, index, value.number);
  if (value.type == sql::Value::Type::blob)
    return sqlite3_bind_blob64(statement, index, value.data(), value.bytes.size(), SQLITE_STATIC);
  return sqlite3_bind_text64(statement, index, value.data(), value.bytes.size(), SQLITE_STATIC, SQLITE_UTF8);
}

int reset_statement(sqlite3_stmt* statement) {
  sqlite3_reset(statement);
  return sqlite3_clear_bindings(statement);
}

}  // namespace

SqliteConnection::SqliteConnection(std::string path)
    : path_(std::move(path)), handle_(nullptr, sqlite3_close) {
  sqlite3* handle = nullptr;
  const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
  const int status = sqlite3_open_v2(path_.c_str(), &handle, flags, nullptr);
  handle_.reset(handle);
  check(status);
  if (sqlite3_db_readonly(handle, "main") != 0) fail("the file is not writable");
  sqlite3_busy_timeout(handle, busy_timeout_ms);
}

std::int64_t SqliteConnection::execute(std::string_view sql, std::span<const sql::Value> values,
                                       const sql::OnRow& on_row) {
  sqlite3_stmt* statement = prepare(sql);
  const Statement reset_on_exit(statement, reset_statement);
  int index = 0;
  for (const sql::Value& value : values) check(bind_value(statement, ++index, value));
  int status = SQLITE_OK;
  while ((status = sqlite3_step(statement)) == SQLITE_ROW) {
    if (on_row) on_row(SqliteRow(statement));
  }
  if (status != SQLITE_DONE) check(status);
  return sqlite3_changes(handle_.get());
}

sqlite3_stmt* SqliteConnection::prepare(std::string_view sql) {
  if (const auto found = statements_.find(sql); found != statements_.end()) return found->second.get();
  std::string text(sql);
  std::ranges::replace(text, '$', '?');  // SQLite would number $2 and $1 in the order that they appear
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v2(handle_.get(), text.c_str(), -1, &statement, nullptr));
  statements_.emplace(sql, Statement(statement, sqlite3_finalize));
  return statement;
}

void SqliteConnection::define(std::string_view statements) {
  check(sqlite3_exec(handle_.get(), std::string(statements).c_str(), nullptr, nullptr, nullptr));
}

void SqliteConnection::begin(Access access) {
  run(access == Access::write ? "BEGIN IMMEDIATE" : "BEGIN");
}

void SqliteConnection::roll_back() noexcept {
  sqlite3* handle = handle_.get();
  if (sqlite3_get_autocommit(handle) == 0) sqlite3_exec(handle, "ROLLBACK", nullptr, nullptr, nullptr);
}

void SqliteConnection::set_checkpoint_on_close(bool enabled) {
  check(sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, enabled ? 0 : 1, nullptr));
}

void SqliteConnection::check(int status) const {
  if (status == SQLITE_OK) return;
  const std::string message = sqlite3_errmsg(handle_.get());
  if (status == SQLITE_CORRUPT || status == SQLITE_NOTADB) fail("the store is damaged: " + message);
  fail(status == SQLITE_IOERR ? message + "; the disk may be full" : message);
}

}  // namespace qcws::store
