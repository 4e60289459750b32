#include "store/sqlite.h"

#include <sqlite3.h>

#include "store/store.h"

namespace qcws::store::sqlite {
namespace {

// Another program, such as a backup, may hold a lock for a moment.
constexpr int busy_timeout_ms = 2000;

// SQLite reads a null pointer as NULL, not as empty.
const char* data_of(std::string_view bytes) {
  return bytes.empty() ? "" : bytes.data();
}

}  // namespace

Database::Database(std::string path) : path_(std::move(path)), handle_(nullptr, sqlite3_close) {
  sqlite3* handle = nullptr;
  const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
  const int status = sqlite3_open_v2(path_.c_str(), &handle, flags, nullptr);
  handle_.reset(handle);
  check(status);
  if (sqlite3_db_readonly(handle, "main") != 0) fail("the file is not writable");
  sqlite3_busy_timeout(handle, busy_timeout_ms);
}

void Database::execute(const std::string& sql) {
  check(sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

std::int64_t Database::number(const char* query) {
  std::optional<std::int64_t> first;
  Statement(*this, query).query([&first](const Statement& row) { first = first.value_or(row.number(0)); });
  return first.value_or(0);
}

std::int64_t Database::changed_rows() const {
  return sqlite3_changes(handle_.get());
}

void Database::set_checkpoint_on_close(bool enabled) {
  check(sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, enabled ? 0 : 1, nullptr));
}

void Database::fail(std::string_view problem) const {
  throw StoreError(path_ + ": " + std::string(problem));
}

void Database::check(int status) const {
  if (status == SQLITE_OK) return;
  const bool damaged = status == SQLITE_CORRUPT || status == SQLITE_NOTADB;
  fail(std::string(damaged ? "the store is damaged: " : "") + sqlite3_errmsg(handle_.get()));
}

Transaction::Transaction(Database& database) : database_(database) {
  database_.execute("BEGIN IMMEDIATE");
}

Transaction::~Transaction() {
  sqlite3* handle = database_.handle_.get();
  if (sqlite3_get_autocommit(handle) == 0) sqlite3_exec(handle, "ROLLBACK", nullptr, nullptr, nullptr);
}

Statement::Statement(Database& database, const char* sql)
    : database_(database), handle_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* handle = nullptr;
  database_.check(sqlite3_prepare_v2(database_.handle_.get(), sql, -1, &handle, nullptr));
  handle_.reset(handle);
}

std::string Statement::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(handle_.get(), column));
  const auto size = static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column));
  return data != nullptr ? std::string(data, size) : std::string();
}

std::int64_t Statement::number(int column) const {
  return sqlite3_column_int64(handle_.get(), column);
}

bool Statement::is_null(int column) const {
  return sqlite3_column_type(handle_.get(), column) == SQLITE_NULL;
}

Statement::ResetOnExit::~ResetOnExit() {
  sqlite3_reset(statement.handle_.get());
  sqlite3_clear_bindings(statement.handle_.get());
}

void Statement::bind(int index, std::string_view text) {
  database_.check(
      sqlite3_bind_text64(handle_.get(), index, data_of(text), text.size(), SQLITE_STATIC, SQLITE_UTF8));
}

void Statement::bind(int index, Blob blob) {
  database_.check(
      sqlite3_bind_blob64(handle_.get(), index, data_of(blob.bytes), blob.bytes.size(), SQLITE_STATIC));
}

void Statement::bind(int index, std::optional<std::int64_t> number) {
  database_.check(number ? sqlite3_bind_int64(handle_.get(), index, *number)
                         : sqlite3_bind_null(handle_.get(), index));
}

bool Statement::step() {
  const int status = sqlite3_step(handle_.get());
  if (status != SQLITE_ROW && status != SQLITE_DONE) database_.check(status);
  return status == SQLITE_ROW;
}

}  // namespace qcws::store::sqlite
