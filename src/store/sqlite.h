#pragma once

// A thin cover over SQLite's C interface. Every failure is a StoreError that names the file.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace qcws::store::sqlite {

class Database {
 public:
  explicit Database(std::string path);

  void execute(const std::string& sql);
  std::int64_t number(const char* query);  // the first column of its first row
  std::int64_t changed_rows() const;

  // Closing normally moves the write-ahead log into the file, which changes it.
  void set_checkpoint_on_close(bool enabled);

  [[noreturn]] void fail(std::string_view problem) const;

 private:
  friend class Statement;
  friend class Transaction;
  void check(int status) const;

  std::string path_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

// Rolls back unless committed.
class Transaction {
 public:
  explicit Transaction(Database& database);
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;
  ~Transaction();

  void commit() { database_.execute("COMMIT"); }

 private:
  Database& database_;
};

struct Blob {
  std::string_view bytes;
};

class Statement {
 public:
  Statement(Database& database, const char* sql);

  // Runs the statement with these parameters, and calls `on_row` while each row is current.
  template <typename OnRow, typename... Values>
  void query(const OnRow& on_row, const Values&... values) {
    const ResetOnExit reset{*this};
    [[maybe_unused]] int index = 0;
    (bind(++index, values), ...);
    while (step()) on_row(*this);
  }

  template <typename... Values>
  void run(const Values&... values) {
    query([](const Statement&) {}, values...);
  }

  std::string bytes(int column) const;
  std::int64_t number(int column) const;
  bool is_null(int column) const;

 private:
  struct ResetOnExit {
    Statement& statement;
    ~ResetOnExit();
  };

  void bind(int index, std::string_view text);
  void bind(int index, Blob blob);
  void bind(int index, std::optional<std::int64_t> number);
  bool step();

  Database& database_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_;
};

}  // namespace qcws::store::sqlite
