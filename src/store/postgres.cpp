#include "store/postgres.h"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <map>
#include <vector>

#include <boost/algorithm/string/replace.hpp>
#include <boost/endian/conversion.hpp>
#include <fmt/core.h>
#include <libpq-fe.h>
#include <poll.h>

#include "store/postgres_url.h"

namespace qcws::store {
namespace {

using PgResult = std::unique_ptr<PGresult, void (*)(PGresult*)>;

constexpr Oid bytea_type = 17;
constexpr Oid bigint_type = 20;
constexpr Oid text_type = 25;
constexpr std::size_t most_unanswered = 512;

// The server ends a slow statement, and a transaction whose broker has gone silent and may hold locks.
constexpr std::string_view session_settings =
    "SELECT set_config('statement_timeout', $1, false), set_config('tcp_user_timeout', $1, false), "
    "set_config('idle_in_transaction_session_timeout', $1, false), set_config('bytea_output', 'hex', false), "
    "set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), false)";

Oid type_of(const sql::Value& value) {
  if (value.type == sql::Value::Type::number) return bigint_type;
  return value.type == sql::Value::Type::blob ? bytea_type : text_type;
}

std::string first_line(const char* message) {
  const std::string_view text = message != nullptr ? message : "";
  return std::string(text.substr(0, text.find('\n')));
}

class PostgresRow final : public sql::Row {
 public:
  PostgresRow(const PGresult* result, int row) : result_(result), row_(row) {}

  std::string bytes(int column) const override {
    const std::string_view text = text_at(column);
    if (PQftype(result_, column) != bytea_type || text.empty()) return std::string(text);
    std::string bytes(text.size() / 2 - 1, '\0');  // from \x and two digits for each
    const auto digit = [](char c) { return c <= '9' ? c - '0' : c - 'a' + 10; };
    for (std::size_t i = 0; i < bytes.size(); ++i)
      bytes[i] = static_cast<char>(digit(text[2 * i + 2]) * 16 + digit(text[2 * i + 3]));
    return bytes;
  }

  std::int64_t number(int column) const override {
    const std::string_view text = text_at(column);
    std::int64_t value = text == "t" ? 1 : 0;  // as SQLite gives a condition
    std::from_chars(text.data(), text.data() + text.size(), value);
    return value;
  }

  bool is_null(int column) const override { return PQgetisnull(result_, row_, column) != 0; }

 private:
  std::string_view text_at(int column) const {
    return {PQgetvalue(result_, row_, column), static_cast<std::size_t>(PQgetlength(result_, row_, column))};
  }

  const PGresult* result_;
  int row_;
};

// Statements go into libpq's pipeline, and travel together when an answer is needed.
class PostgresConnection final : public sql::Connection {
 public:
  PostgresConnection(std::string url, std::string name, Duration timeout)
      : url_(std::move(url)),
        name_(std::move(name)),
        timeout_(std::chrono::ceil<std::chrono::milliseconds>(std::min<Duration>(timeout, longest_timeout))) {
  }

  void lock() override {
    if (!std::exchange(has_lock_, true)) send("SELECT pg_advisory_xact_lock(1363367763)");  // QCWS in ASCII
  }

  WallTime now() override {
    const auto time = number("SELECT (extract(epoch FROM clock_timestamp()) * 1000000)::bigint");
    return WallTime(Duration(time.value_or(0)));
  }

  std::int64_t execute(std::string_view sql, std::span<const sql::Value> values,
                       const sql::OnRow& on_row) override {
    if (!in_transaction_) connect_if_needed();
    enqueue(sql, values);
    const PgResult result = await_answers();
    for (int row = 0; on_row && row < PQntuples(result.get()); ++row) on_row(PostgresRow(result.get(), row));
    return std::strtoll(PQcmdTuples(result.get()), nullptr, 10);
  }

  void submit(std::string_view sql, std::span<const sql::Value> values) override {
    if (in_transaction_ && unanswered_.size() < most_unanswered) {
      enqueue(sql, values);
    } else {
      execute(sql, values, {});
    }
  }

  void define(std::string_view statements) override {
    std::string text(statements);
    boost::replace_all(text, " BLOB", " BYTEA");
    boost::replace_all(text, " TEXT", " TEXT COLLATE \"C\"");  // SQLite's order
    for (std::size_t start = 0; start < text.size();) {
      const std::size_t end = std::min(text.find(';', start), text.size());
      if (text.find_first_not_of(" \n", start) < end) send(std::string_view(text).substr(start, end - start));
      start = end + 1;
    }
  }

  const std::string& name() const override { return name_; }

 private:
  static constexpr std::chrono::hours longest_timeout{24};

  void begin(Access access) override {
    connect_if_needed();
    in_transaction_ = true;
    has_lock_ = false;
    send(access == Access::write ? "BEGIN ISOLATION LEVEL READ COMMITTED"
                                 : "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
  }

  void commit() override {
    enqueue("COMMIT", {});
    const PgResult result = await_answers();
    in_transaction_ = false;
    if (std::string_view(PQcmdStatus(result.get())) != "COMMIT")
      fail("a statement of the transaction failed");
  }

  void roll_back() noexcept override {
    in_transaction_ = false;
    try {
      if (handle_ && !unanswered_.empty()) await_answers();
      if (!handle_) return;
      enqueue("ROLLBACK", {});
      await_answers();
    } catch (...) {
      handle_.reset();  // which rolls back too
    }
  }

  // A server has nothing to say to an idle connection but that it is closing it.
  void connect_if_needed() {
    if (handle_) {
      pollfd socket{PQsocket(handle_.get()), POLLIN, 0};
      if (poll(&socket, 1, 0) == 0) return;
    }
    prepared_.clear();
    unanswered_.clear();
    const std::string seconds = std::to_string(std::chrono::ceil<std::chrono::seconds>(timeout_).count());
    const std::array<const char*, 5> keys{"connect_timeout", "fallback_application_name", "dbname",
                                          "client_encoding", nullptr};
    const std::array<const char*, 5> values{seconds.c_str(), "qcws", url_.c_str(), "UTF8", nullptr};
    handle_.reset(PQconnectdbParams(keys.data(), values.data(), 1));
    if (PQstatus(handle_.get()) != CONNECTION_OK) lose_to_error();
    const PQnoticeProcessor ignore = [](void*, const char*) {};
    PQsetNoticeProcessor(handle_.get(), ignore, nullptr);
    if (PQsetnonblocking(handle_.get(), 1) != 0 || PQenterPipelineMode(handle_.get()) == 0) lose_to_error();
    const std::string milliseconds = std::to_string(timeout_.count());
    enqueue(session_settings, std::array{sql::Value(milliseconds)});
    await_answers();
  }

  void enqueue(std::string_view sql, std::span<const sql::Value> values) {
    if (!handle_) lose("the connection was lost");
    const int count = static_cast<int>(values.size());
    std::string key(sql);
    std::vector<Oid> types;
    std::vector<std::int64_t> numbers(values.size());
    std::vector<const char*> data;
    std::vector<int> sizes;
    for (const sql::Value& value : values) {
      const bool is_number = value.type == sql::Value::Type::number;
      const std::int64_t& number = numbers[data.size()] = boost::endian::native_to_big(value.number);
      const char* bytes =
          is_number ? static_cast<const char*>(static_cast<const void*>(&number)) : value.data();
      data.push_back(value.is_null ? nullptr : bytes);
      sizes.push_back(static_cast<int>(is_number ? sizeof number : value.bytes.size()));
      types.push_back(type_of(value));
      key += static_cast<char>(value.type);
    }
    const auto [statement, is_new] = prepared_.try_emplace(key);
    if (is_new) {
      statement->second = fmt::format("s{}", ++statements_named_);
      require(PQsendPrepare(handle_.get(), statement->second.c_str(), std::string(sql).c_str(), count,
                            types.data()));
      unanswered_.push_back(std::move(key));
    }
    const std::vector<int> all_binary(values.size(), 1);
    require(PQsendQueryPrepared(handle_.get(), statement->second.c_str(), count, data.data(), sizes.data(),
                                all_binary.data(), 0));
    unanswered_.emplace_back();
  }

  // Returns the last one, or throws the first failure.
  PgResult await_answers() {
    require(PQpipelineSync(handle_.get()));
    PgResult last(nullptr, PQclear);
    PgResult failure(nullptr, PQclear);
    for (const std::string& preparing : std::exchange(unanswered_, {})) {
      PgResult result = next_result();
      if (!result) lose_to_error();
      const ExecStatusType status = PQresultStatus(result.get());
      const bool is_good = status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK;
      if (!is_good) prepared_.erase(preparing);
      (is_good || failure ? last : failure) = std::move(result);
      next_result();  // a null ends each statement's results
    }
    const PgResult end = next_result();
    if (failure) throw_failure(failure.get());
    if (PQresultStatus(end.get()) != PGRES_PIPELINE_SYNC) lose_to_error();
    return last;
  }

  PgResult next_result() {
    // The server's own timeout comes first, if it is still there.
    const auto patience = timeout_ + timeout_ / 10;
    while (PQisBusy(handle_.get()) != 0) {
      const int unsent = PQflush(handle_.get());
      if (unsent < 0) lose_to_error();
      if (PQisBusy(handle_.get()) == 0) break;
      pollfd socket{PQsocket(handle_.get()), static_cast<short>(unsent != 0 ? POLLIN | POLLOUT : POLLIN), 0};
      if (poll(&socket, 1, static_cast<int>(patience.count())) == 0)
        lose(fmt::format("no answer within {} ms", patience.count()));
      require(PQconsumeInput(handle_.get()));
    }
    return {PQgetResult(handle_.get()), PQclear};
  }

  // Only the primary message is passed on, since the details quote values.
  [[noreturn]] void throw_failure(const PGresult* result) {
    const std::string state = first_line(PQresultErrorField(result, PG_DIAG_SQLSTATE));
    if (state.empty()) lose(first_line(PQresultErrorMessage(result)));
    const std::string message = first_line(PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY));
    // Connection trouble; a shutdown or a timeout; a server that has become a standby.
    if (state.starts_with("08") || state.starts_with("57") || state == "25006") lose(message);
    if (state.starts_with("40")) throw StoreConflict(name_ + ": " + message);
    fail(message);
  }

  void require(int success) {
    if (success == 0) lose_to_error();
  }

  [[noreturn]] void lose_to_error() { lose(first_line(PQerrorMessage(handle_.get()))); }

  [[noreturn]] void lose(const std::string& cause) {
    handle_.reset();
    throw StoreLost(name_ + ": " + cause);
  }

  std::string url_;
  std::string name_;
  std::chrono::milliseconds timeout_;
  std::unique_ptr<PGconn, void (*)(PGconn*)> handle_{nullptr, PQfinish};
  std::map<std::string, std::string> prepared_;  // names, by text and parameter types
  std::uint64_t statements_named_ = 0;
  std::vector<std::string> unanswered_;  // for a statement that is being prepared, its key
  bool in_transaction_ = false;
  bool has_lock_ = false;
};

}  // namespace

Database::Connector postgres_connector(const std::string& url, Duration timeout) {
  return [url, name = name_without_secrets(url), timeout] {
    return std::make_unique<PostgresConnection>(url, name, timeout);
  };
}

}  // namespace qcws::store
