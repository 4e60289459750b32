#pragma once

#include <filesystem>
#include <map>
#include <memory>

#include "store/database.h"

struct sqlite3;
struct sqlite3_stmt;

namespace qcws::store {

inline constexpr std::string_view sqlite_file_name = "qcws.sqlite";

class SqliteConnection final : public sql::Connection {
 public:
  explicit SqliteConnection(std::string path);

  void lock() override {}  // a writing transaction has the whole file
  WallTime now() override { return wall_time(); }
  std::int64_t execute(std::string_view sql, std::span<const sql::Value> values,
                       const sql::OnRow& on_row) override;
  void define(std::string_view statements) override;
  const std::string& name() const override { return path_; }

  // Closing normally moves the write-ahead log into the file, which changes it.
  void set_checkpoint_on_close(bool enabled);

 private:
  using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

  void begin(Access access) override;
  void commit() override { run("COMMIT"); }
  void roll_back() noexcept override;
  sqlite3_stmt* prepare(std::string_view sql);
  void check(int status) const;

  std::string path_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
  std::map<std::string, Statement, std::less<>> statements_;
};

// Makes the directory if need be, and brings its store to the current format. Others are kept out for as long
// as the result lives.
Database::Connector open_sqlite(const std::filesystem::path& directory);

}  // namespace qcws::store
