#include "store/database.h"

#include <condition_variable>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "net/lent_job.h"
#include "net/log.h"

namespace qcws::store {
namespace {

using Access = sql::Connection::Access;
using Done = std::function<void(std::exception_ptr)>;

constexpr auto reconnect_pause = std::chrono::milliseconds(200);
constexpr int most_conflicts = 5;

void log_failure(const std::exception_ptr& failure) {
  try {
    if (failure) std::rethrow_exception(failure);
  } catch (const std::exception& error) {
    log::error("a change to the store failed: {}", error.what());
  }
}

}  // namespace

// One connection, its thread, and the jobs that wait for it.
class Database::Lane {
 public:
  Lane(std::unique_ptr<sql::Connection> connection, Access access)
      : connection_(std::move(connection)), access_(access) {}

  ~Lane() {
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
    }
    wake_.notify_one();
    thread_.join();
  }

  void add(Job job, Done done) {
    std::unique_lock lock(mutex_);
    if (!loss_.empty()) {
      std::exception_ptr lost = loss_error();
      lock.unlock();
      done(std::move(lost));
      return;
    }
    waiting_.push_back({std::move(job), std::move(done)});
    lock.unlock();
    wake_.notify_one();
  }

  bool is_lost() {
    const std::lock_guard lock(mutex_);
    return !loss_.empty();
  }

  void run_blocking(const Job& job) {
    const auto ended = std::make_shared<std::promise<void>>();
    std::exception_ptr failure;
    add(std::cref(job), [ended, &failure](std::exception_ptr error) {
      failure = std::exchange(error, nullptr);
      ended->set_value();
    });
    ended->get_future().wait();
    if (failure) std::rethrow_exception(failure);
  }

 private:
  struct Queued {
    Job job;
    Done done;
  };

  void serve() {
    for (;;) {
      std::unique_lock lock(mutex_);
      if (loss_.empty()) {
        wake_.wait(lock, [this] { return closing_ || !waiting_.empty(); });
      } else if (waiting_.empty()) {
        wake_.wait_for(lock, reconnect_pause, [this] { return closing_; });
      }
      if (closing_ && waiting_.empty()) return;
      const std::vector<Queued> group = std::exchange(waiting_, {});
      lock.unlock();
      if (group.empty()) {
        reconnect();
      } else {
        finish(group);
      }
    }
  }

  void finish(std::span<const Queued> group) {
    std::exception_ptr failure = loss_.empty() ? attempt(group) : nullptr;
    if (!loss_.empty()) {
      for (const Queued& each : group) each.done(loss_error());
    } else if (!failure) {
      for (const Queued& each : group) each.done(nullptr);
    } else if (group.size() == 1) {
      group.front().done(std::move(failure));
    } else {
      for (const Queued& each : group) finish(std::span(&each, 1));
    }
  }

  std::exception_ptr attempt(std::span<const Queued> group) {
    for (int conflicts = 0;;) {
      try {
        connection_->transact(access_, [group](sql::Connection& connection) {
          for (const Queued& each : group) each.job(connection);
        });
        return nullptr;
      } catch (const StoreConflict&) {
        if (++conflicts == most_conflicts || group.size() > 1) return std::current_exception();
      } catch (const StoreLost& lost) {
        log::error("the database is lost for {}: {}", purpose(), lost.what());
        set_loss(lost.what());
        return nullptr;
      } catch (...) {
        return std::current_exception();
      }
    }
  }

  void reconnect() {
    try {
      connection_->transact(access_, [](sql::Connection&) {});
      set_loss("");
      log::info("the database is back for {}", purpose());
    } catch (const StoreError& error) {
      set_loss(error.what());
    }
  }

  std::exception_ptr loss_error() const { return std::make_exception_ptr(StoreLost(loss_)); }

  void set_loss(std::string cause) {
    const std::lock_guard lock(mutex_);
    loss_ = std::move(cause);
  }

  std::string_view purpose() const { return access_ == Access::write ? "writing" : "reading"; }

  const std::unique_ptr<sql::Connection> connection_;
  const Access access_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<Queued> waiting_;
  std::string loss_;  // why the database is lost; only the thread changes it, and so may read it unlocked
  bool closing_ = false;
  std::thread thread_{[this] { serve(); }};
};

Database::Database(Connector connector, bool is_shared)
    : connector_(std::move(connector)),
      is_shared_(is_shared),
      writer_(std::make_unique<Lane>(connector_(), Access::write)),
      reader_(std::make_unique<Lane>(connector_(), Access::read)) {}

Database::~Database() = default;

bool Database::is_lost() const {
  return writer_->is_lost() || reader_->is_lost();
}

void Database::post(Job job, Done done) {
  writer_->add(std::move(job), done ? std::move(done) : Done(log_failure));
}

void Database::write_blocking(const Job& job) {
  writer_->run_blocking(job);
}

void Database::read_blocking(const Job& job) {
  reader_->run_blocking(job);
}

net::Task<void> Database::run_and_wait(Access access, const Job& job) {
  net::LentJob<sql::Connection&> lent(job);
  const net::SharedSignal ended;
  Job run_if_lent = [loan = lent.loan()](sql::Connection& connection) { loan->run(connection); };
  Done resume = [loan = lent.loan(), ended](std::exception_ptr failure) {
    loan->failure = std::exchange(failure, nullptr);
    ended.notify();
  };
  (access == Access::write ? writer_ : reader_)->add(std::move(run_if_lent), std::move(resume));
  co_await ended.wait_until(net::never);
  lent.rethrow_failure();
}

}  // namespace qcws::store
