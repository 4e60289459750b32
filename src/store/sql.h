#pragma once

// One SQL for SQLite and PostgreSQL. Parameters are $1, $2 and so on. Columns are BIGINT, TEXT (valid UTF-8
// without NUL) or BLOB (any bytes). Both know ON CONFLICT and RETURNING.

#include <array>
#include <chrono>
#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "model/units.h"

namespace qcws::store {

// what() names the store and the cause, and never a password.
class StoreError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The database cannot be reached. A transaction that was being committed may or may not have been.
class StoreLost : public StoreError {
 public:
  using StoreError::StoreError;
};

// The transaction collided with another broker's and changed nothing. It may be tried again.
class StoreConflict : public StoreError {
 public:
  using StoreError::StoreError;
};

using WallTime = std::chrono::sys_time<Duration>;

inline WallTime wall_time() {
  return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
}

namespace sql {

// A parameter for a BLOB column.
struct Blob {
  std::string_view bytes;
};

// A parameter. It refers to its bytes. Times are in microseconds.
struct Value {
  enum class Type : char { number = 'n', text = 't', blob = 'b' };

  template <std::integral Number>
  explicit Value(Number value) : type(Type::number), number(static_cast<std::int64_t>(value)) {}
  explicit Value(Duration time) : Value(time.count()) {}
  explicit Value(WallTime time) : Value(time.time_since_epoch()) {}
  explicit Value(std::string_view text) : type(Type::text), bytes(text) {}
  explicit Value(Blob blob) : type(Type::blob), bytes(blob.bytes) {}
  template <typename T>
  explicit Value(const std::optional<T>& value) : Value(value ? Value(*value) : Value(T())) {
    is_null = !value;
  }

  // Never null, which both databases would read as NULL.
  const char* data() const { return bytes.empty() ? "" : bytes.data(); }

  Type type;
  bool is_null = false;
  std::int64_t number = 0;
  std::string_view bytes;
};

// Columns count from 0. NULL reads as empty, or as 0.
class Row {
 public:
  virtual ~Row() = default;
  virtual std::string bytes(int column) const = 0;
  virtual std::int64_t number(int column) const = 0;
  virtual bool is_null(int column) const = 0;

  Duration duration(int column) const { return Duration(number(column)); }
  WallTime time(int column) const { return WallTime(duration(column)); }
};

using OnRow = std::function<void(const Row&)>;

// Methods block, are for one thread at a time, and throw StoreError, after which the transaction is void.
// Statements are prepared once, so keep values out of their text.
class Connection {
 public:
  virtual ~Connection() = default;

  // `on_row` must not use the connection.
  template <typename... Values>
  void query(std::string_view sql, const OnRow& on_row, const Values&... values) {
    execute(sql, std::array<Value, sizeof...(Values)>{Value(values)...}, on_row);
  }

  // The first column of the last row; unset if there is no row, or it is NULL.
  template <typename... Values>
  std::optional<std::int64_t> number(std::string_view sql, const Values&... values) {
    std::optional<std::int64_t> result;
    const OnRow keep = [&result](const Row& row) {
      result = row.is_null(0) ? std::nullopt : std::optional(row.number(0));
    };
    query(sql, keep, values...);
    return result;
  }

  // Returns how many rows it changed.
  template <typename... Values>
  std::int64_t run(std::string_view sql, const Values&... values) {
    return execute(sql, std::array<Value, sizeof...(Values)>{Value(values)...}, {});
  }

  // Like run, but costs no round trip: a later call or the commit may report its failure.
  template <typename... Values>
  void send(std::string_view sql, const Values&... values) {
    submit(sql, std::array<Value, sizeof...(Values)>{Value(values)...});
  }

  // Until this transaction ends, every other that calls this waits, on any broker. Later statements see all
  // that those before it committed. There is only one such lock, so that grouped jobs cannot deadlock on it.
  virtual void lock() = 0;

  // By the database's clock, which all brokers share.
  virtual WallTime now() = 0;

  // Runs `job` and commits, or rolls back and throws. Connects again first if need be. Reading sees one
  // moment; in writing, each statement sees what other brokers have committed by then.
  enum class Access { read, write };
  void transact(Access access, const std::function<void(Connection&)>& job);

  virtual std::int64_t execute(std::string_view sql, std::span<const Value> values, const OnRow& on_row) = 0;
  virtual void submit(std::string_view sql, std::span<const Value> values) { execute(sql, values, {}); }

  // Runs CREATE statements, separated by semicolons, with this database's names for the column types.
  virtual void define(std::string_view statements) = 0;

  virtual const std::string& name() const = 0;
  [[noreturn]] void fail(std::string_view problem) const;

 private:
  virtual void begin(Access access) = 0;
  virtual void commit() = 0;
  virtual void roll_back() noexcept = 0;
};

}  // namespace sql
}  // namespace qcws::store
