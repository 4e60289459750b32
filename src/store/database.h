#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>

#include "net/task.h"
#include "store/sql.h"

namespace qcws::store {

// Runs jobs on the database's own threads, for any loop or thread.
//
// Writing jobs run in the order given, and those that wait together share one commit. A job that throws
// changes nothing and harms no other, but they are then run again. So a job MAY RUN MORE THAN ONCE: it should
// return its result, and change nothing outside the database. While the database is lost, jobs fail at once
// with StoreLost; it is tried again several times a second.
class Database {
 public:
  using Job = std::function<void(sql::Connection&)>;
  using Connector = std::function<std::unique_ptr<sql::Connection>()>;

  Database(Connector connector, bool is_shared);
  ~Database();  // finishes every job first

  // Whether other brokers may be using it: true for PostgreSQL.
  bool is_shared() const { return is_shared_; }

  // Whether the last try to read or to write found it out of reach.
  bool is_lost() const;

  // Resumes on the caller's loop once the change is durable, with the result or exception of
  // `job(connection)`. The job may refer to the caller's locals, and must have a name, as for net::Workers.
  template <typename Function, typename Result = std::invoke_result_t<Function&, sql::Connection&>>
  net::Task<Result> write(Function& job) {
    return run<Result>(sql::Connection::Access::write, job);
  }

  // The same for a job that only reads. It does not wait for writing jobs, and sees only those that have
  // ended.
  template <typename Function, typename Result = std::invoke_result_t<Function&, sql::Connection&>>
  net::Task<Result> read(Function& job) {
    return run<Result>(sql::Connection::Access::read, job);
  }

  // Queues a writing job that nobody waits for. `done` is called once, with null or the failure, on any
  // thread and perhaps before this returns; it must not block. Without it, a failure is logged.
  void post(Job job, std::function<void(std::exception_ptr)> done = {});

  // For threads that run no loop.
  void write_blocking(const Job& job);
  void read_blocking(const Job& job);

  // A connection of the caller's own, for work that must not queue behind others. It blocks.
  std::unique_ptr<sql::Connection> connect() const { return connector_(); }

 private:
  template <typename Result, typename Function>
  net::Task<Result> run(sql::Connection::Access access, Function& job) {
    if constexpr (std::is_void_v<Result>) {
      const Job call = [&job](sql::Connection& connection) { job(connection); };
      co_await run_and_wait(access, call);
    } else {
      std::optional<Result> result;
      const Job call = [&job, &result](sql::Connection& connection) { result.emplace(job(connection)); };
      co_await run_and_wait(access, call);
      co_return std::move(*result);
    }
  }

  net::Task<void> run_and_wait(sql::Connection::Access access, const Job& job);

  class Lane;
  Connector connector_;
  bool is_shared_;
  std::unique_ptr<Lane> writer_;
  std::unique_ptr<Lane> reader_;
};

}  // namespace qcws::store
