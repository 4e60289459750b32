#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>

#include "engine/leases/run.h"

namespace qcws::engine {

// The leases that this broker has, each on its own loop. Safe to use from any loop.
class LeaseHomes {
 public:
  // On the lease's loop. `term` is null without a database; once it is over, the lease is not found any more.
  void add(const std::shared_ptr<LeaseRun>& run, const broker::Term* term);
  void remove(const std::shared_ptr<LeaseRun>& run);

  bool contains(const std::string& id) { return find(id).has_value(); }
  std::optional<std::string> caller_of(const std::string& id);
  bool empty();

  // Runs `action` on each lease's loop, and does not wait for it.
  void for_each(void (*action)(LeaseRun&));

  // Runs `job` on the lease's loop. Unset if the lease is not here.
  template <typename Result>
  net::Task<std::optional<Result>> visit(std::string id, std::function<net::Task<Result>(LeaseRun&)> job) {
    const std::optional<Home> home = find(id);
    if (!home) co_return std::nullopt;
    const auto errand = std::make_shared<Errand<Result>>();
    errand->job = std::move(job);
    home->loop.post([lease = home->run, errand] { net::spawn(run_errand(lease, errand)); });
    // The loops stop together, so this cannot outlast one that dropped the errand.
    co_await errand->done.wait_until(net::never);
    if (errand->error) std::rethrow_exception(std::exchange(errand->error, nullptr));
    co_return std::move(errand->result);
  }

 private:
  // Only the lease's own loop locks `run`, so that it is also destroyed there.
  struct Home {
    net::LoopHandle loop;
    std::weak_ptr<LeaseRun> run;
    const broker::Term* term = nullptr;
    std::string caller;
  };

  // Work for a lease's own loop. Both loops share it, since at shutdown either may drop its side first.
  template <typename Result>
  struct Errand {
    std::function<net::Task<Result>(LeaseRun&)> job;
    std::optional<Result> result;
    std::exception_ptr error;
    net::SharedSignal done;
  };

  template <typename Result>
  static net::Task<void> run_errand(std::weak_ptr<LeaseRun> lease, std::shared_ptr<Errand<Result>> errand) {
    if (const std::shared_ptr<LeaseRun> run = lease.lock()) {
      try {
        errand->result.emplace(co_await errand->job(*run));
      } catch (...) {
        errand->error = std::current_exception();
      }
    }
    errand->done.notify();
  }

  std::optional<Home> find(const std::string& id);

  std::mutex mutex_;
  std::unordered_map<std::string, Home> homes_;
};

}  // namespace qcws::engine
