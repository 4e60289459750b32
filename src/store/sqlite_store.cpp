#include <array>
#include <cerrno>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include "store/calls_json.h"
#include "store/sqlite.h"
#include "store/store.h"

namespace qcws::store {
namespace {

using sqlite::Statement;

constexpr std::string_view file_name = "qcws.sqlite";
constexpr std::int64_t application_id = 0x51435753;  // QCWS in ASCII

// Entry N turns format N into format N + 1; an empty file has format 0. Add to the end, and change none.
// Times are in microseconds, and costs in millionths.
constexpr std::array upgrades = {
    R"(CREATE TABLE deployments (name TEXT PRIMARY KEY NOT NULL, source BLOB NOT NULL);
       CREATE TABLE imports (
         process TEXT NOT NULL, location TEXT NOT NULL, content BLOB NOT NULL,
         PRIMARY KEY (process, location));
       CREATE TABLE executions (
         id TEXT PRIMARY KEY NOT NULL, process TEXT NOT NULL, started INTEGER NOT NULL, max_time INTEGER,
         planned_time INTEGER NOT NULL, actual_time INTEGER NOT NULL,
         planned_cost INTEGER NOT NULL, cost INTEGER NOT NULL,
         outcome TEXT NOT NULL, detail TEXT NOT NULL, calls TEXT NOT NULL);
       CREATE TABLE registry_entries (
         entry_key TEXT PRIMARY KEY NOT NULL, kind TEXT NOT NULL, parent TEXT NOT NULL,
         publisher TEXT NOT NULL, position INTEGER NOT NULL, modified INTEGER NOT NULL,
         from_another_machine INTEGER NOT NULL, hidden INTEGER NOT NULL, content TEXT NOT NULL);
       CREATE TABLE publishers (name TEXT PRIMARY KEY NOT NULL, password_hash TEXT NOT NULL);
       CREATE TABLE auth_tokens (
         digest TEXT PRIMARY KEY NOT NULL, publisher TEXT NOT NULL, expires INTEGER NOT NULL);)",
};
constexpr auto current_format = static_cast<std::int64_t>(upgrades.size());

// Keeps other brokers out. The system releases it however the program ends.
class DirectoryLock {
 public:
  explicit DirectoryLock(const std::filesystem::path& directory) {
    const auto fail = [&directory](const std::string& cause) {
      throw StoreError(fmt::format("cannot use the data directory {}: {}", directory.string(), cause));
    };
    std::error_code error;
    std::filesystem::create_directories(directory, error);
    if (error) fail(error.message());
    if (access(directory.c_str(), W_OK) != 0) fail(std::generic_category().message(errno));
    descriptor_ = open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor_ < 0) fail(std::generic_category().message(errno));
    if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
      const int cause = errno;
      close(descriptor_);
      fail(cause == EWOULDBLOCK ? "another broker is using it" : std::generic_category().message(cause));
    }
  }
  DirectoryLock(const DirectoryLock&) = delete;
  DirectoryLock& operator=(const DirectoryLock&) = delete;
  ~DirectoryLock() { close(descriptor_); }

 private:
  int descriptor_ = -1;
};

// Only reads until the file is known to be ours to change.
sqlite::Database open_in_current_format(const std::filesystem::path& path) {
  sqlite::Database database(std::filesystem::absolute(path).string());
  database.set_checkpoint_on_close(false);
  const std::int64_t format = database.number("PRAGMA user_version");
  const bool is_new = format == 0 && database.number("SELECT count(*) FROM sqlite_master") == 0;
  if (!is_new && (format < 1 || database.number("PRAGMA application_id") != application_id)) {
    database.fail("this database is not a QCWS store");
  }
  if (format > current_format) {
    database.fail(
        fmt::format("a newer version of QCWS wrote this store (format {}; this version reads up to {})",
                    format, current_format));
  }
  database.set_checkpoint_on_close(true);
  database.execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
  for (std::int64_t from = format; from < current_format; ++from) {
    sqlite::Transaction transaction(database);
    database.execute(upgrades.at(static_cast<std::size_t>(from)));
    database.execute(
        fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id, from + 1));
    transaction.commit();
  }
  return database;
}

class SqliteStore final : public Store {
 public:
  explicit SqliteStore(const std::filesystem::path& directory)
      : lock_(directory), database_(open_in_current_format(directory / file_name)) {}

  void save_deployment(const Deployment& deployment) override {
    sqlite::Transaction transaction(database_);
    save_deployment_.run(deployment.name, sqlite::Blob{deployment.source});
    remove_imports_.run(deployment.name);
    for (const auto& [location, content] : deployment.imports)
      save_import_.run(deployment.name, location, sqlite::Blob{content});
    transaction.commit();
  }

  bool remove_deployment(std::string_view name) override {
    sqlite::Transaction transaction(database_);
    remove_imports_.run(name);
    remove_deployment_.run(name);
    const bool was_there = database_.changed_rows() > 0;
    transaction.commit();
    return was_there;
  }

  std::vector<Deployment> list_deployments() override {
    std::vector<Deployment> deployments;
    list_deployments_.query([&](const Statement& row) {
      deployments.push_back({row.bytes(0), row.bytes(1)});
    });
    for (Deployment& deployment : deployments) {
      list_imports_.query(
          [&](const Statement& row) { deployment.imports.emplace(row.bytes(0), row.bytes(1)); },
          deployment.name);
    }
    return deployments;
  }

  void save_executions(std::span<const ExecutionRecord> records) override {
    sqlite::Transaction transaction(database_);
    for (const ExecutionRecord& record : records) {
      std::optional<std::int64_t> max_time;
      if (record.max_time) max_time = record.max_time->count();
      save_execution_.run(record.id, record.process, record.started.time_since_epoch().count(), max_time,
                          record.planned_time.count(), record.actual_time.count(), record.planned_cost,
                          record.cost, name_of(record.outcome), record.detail, calls_to_json(record.calls));
    }
    transaction.commit();
  }

  std::optional<ExecutionRecord> find_execution(std::string_view id) override {
    std::optional<ExecutionRecord> found;
    find_execution_.query([&](const Statement& row) { found = read_execution(row); }, id);
    return found;
  }

  void change_registry(const RegistryChange& change) override {
    sqlite::Transaction transaction(database_);
    for (const std::string& key : change.removed_entries) remove_entry_.run(key);
    for (const std::string& digest : change.removed_tokens) remove_token_.run(digest);
    for (const RegistryEntry& entry : change.saved.entries) {
      save_entry_.run(entry.key, entry.kind, entry.parent, entry.publisher, entry.position,
                      entry.modified.time_since_epoch().count(), entry.from_another_machine ? 1 : 0,
                      entry.hidden ? 1 : 0, entry.content);
    }
    for (const auto& [name, hash] : change.saved.publishers) save_publisher_.run(name, hash);
    for (const AuthToken& token : change.saved.tokens) {
      save_token_.run(token.digest, token.publisher, token.expires.time_since_epoch().count());
    }
    transaction.commit();
  }

  RegistryData load_registry() override {
    RegistryData data;
    Statement(database_, "SELECT * FROM registry_entries ORDER BY entry_key")
        .query([&](const Statement& row) {
          data.entries.push_back({row.bytes(0), row.bytes(1), row.bytes(2), row.bytes(3), row.number(4),
                                  WallTime(Duration(row.number(5))), row.number(6) != 0, row.number(7) != 0,
                                  row.bytes(8)});
        });
    Statement(database_, "SELECT * FROM publishers ORDER BY name").query([&](const Statement& row) {
      data.publishers.push_back({row.bytes(0), row.bytes(1)});
    });
    Statement(database_, "SELECT * FROM auth_tokens ORDER BY digest").query([&](const Statement& row) {
      data.tokens.push_back({row.bytes(0), row.bytes(1), WallTime(Duration(row.number(2)))});
    });
    return data;
  }

 private:
  ExecutionRecord read_execution(const Statement& row) const {
    ExecutionRecord record;
    record.id = row.bytes(0);
    record.process = row.bytes(1);
    record.started = std::chrono::sys_time<Duration>(Duration(row.number(2)));
    if (!row.is_null(3)) record.max_time = Duration(row.number(3));
    record.planned_time = Duration(row.number(4));
    record.actual_time = Duration(row.number(5));
    record.planned_cost = row.number(6);
    record.cost = row.number(7);
    record.detail = row.bytes(9);
    try {
      record.outcome = parse_outcome(row.bytes(8));
      record.calls = calls_from_json(row.bytes(10));
    } catch (const std::exception& error) {
      database_.fail(fmt::format("the record of execution {} is damaged: {}", record.id, error.what()));
    }
    return record;
  }

  DirectoryLock lock_;
  sqlite::Database database_;
  Statement save_deployment_{database_, "INSERT OR REPLACE INTO deployments (name, source) VALUES (?, ?)"};
  Statement remove_deployment_{database_, "DELETE FROM deployments WHERE name = ?"};
  Statement list_deployments_{database_, "SELECT name, source FROM deployments ORDER BY name"};
  Statement save_import_{database_, "INSERT INTO imports VALUES (?, ?, ?)"};
  Statement remove_imports_{database_, "DELETE FROM imports WHERE process = ?"};
  Statement list_imports_{database_, "SELECT location, content FROM imports WHERE process = ?"};
  Statement save_execution_{
      database_,
      "INSERT OR REPLACE INTO executions (id, process, started, max_time, planned_time, "
      "actual_time, planned_cost, cost, outcome, detail, calls) "
      "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"};
  Statement find_execution_{database_,
                            "SELECT id, process, started, max_time, planned_time, actual_time, planned_cost, "
                            "cost, outcome, detail, calls FROM executions WHERE id = ?"};
  Statement save_entry_{database_,
                        "INSERT OR REPLACE INTO registry_entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"};
  Statement remove_entry_{database_, "DELETE FROM registry_entries WHERE entry_key = ?"};
  Statement save_publisher_{database_, "INSERT OR REPLACE INTO publishers VALUES (?, ?)"};
  Statement save_token_{database_, "INSERT OR REPLACE INTO auth_tokens VALUES (?, ?, ?)"};
  Statement remove_token_{database_, "DELETE FROM auth_tokens WHERE digest = ?"};
};

}  // namespace

std::unique_ptr<Store> open_store(const std::filesystem::path& data_directory) {
  return std::make_unique<SqliteStore>(data_directory);
}

}  // namespace qcws::store
