#include <cerrno>
#include <csignal>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include "store/format.h"
#include "store/sqlite.h"

namespace qcws::store {
namespace {

constexpr std::int64_t application_id = 0x51435753;  // QCWS in ASCII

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
void bring_file_up_to_date(const std::string& path) {
  SqliteConnection connection(path);
  connection.set_checkpoint_on_close(false);
  const std::int64_t format = connection.number("PRAGMA user_version").value_or(0);
  const bool is_new = format == 0 && connection.number("SELECT count(*) FROM sqlite_master") == 0;
  if (!is_new && (format < 1 || connection.number("PRAGMA application_id") != application_id)) {
    connection.fail("this database is not a QCWS store");
  }
  refuse_newer_format(connection, format);
  connection.set_checkpoint_on_close(true);
  connection.define("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
  connection.transact(sql::Connection::Access::write, [format](sql::Connection& changing) {
    const std::int64_t reached = upgrade(changing, format);
    if (reached == format) return;
    changing.define(
        fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id, reached));
  });
}

}  // namespace

Database::Connector open_sqlite(const std::filesystem::path& directory) {
  // A file that meets its size limit must fail the write, as a full disk does, and not end the program.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  const auto lock = std::make_shared<const DirectoryLock>(directory);
  const std::string path = std::filesystem::absolute(directory / sqlite_file_name).string();
  bring_file_up_to_date(path);
  return [lock, path] {
    auto connection = std::make_unique<SqliteConnection>(path);
    connection->define("PRAGMA synchronous = FULL");
    return connection;
  };
}

}  // namespace qcws::store
