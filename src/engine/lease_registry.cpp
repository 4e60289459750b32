#include "engine/lease_registry.h"

#include <exception>
#include <mutex>
#include <unordered_map>

#include <fmt/core.h>

#include "engine/lease_run.h"
#include "net/log.h"

namespace qcws::engine {
namespace {

// Only the lease's own loop locks `run`, so that it is also destroyed there.
struct LeaseHome {
  net::LoopHandle loop;
  std::weak_ptr<LeaseRun> run;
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
net::Task<void> run_errand(std::weak_ptr<LeaseRun> lease, std::shared_ptr<Errand<Result>> errand) {
  if (const std::shared_ptr<LeaseRun> run = lease.lock()) {
    try {
      errand->result.emplace(co_await errand->job(*run));
    } catch (...) {
      errand->error = std::current_exception();
    }
  }
  errand->done.notify();
}

net::Task<ExecutionRecord> release_run(LeaseRun& run) {
  run.end(LeaseEnd::released);
  co_await run.until_over();
  co_return run.record();
}

net::Task<ExecutionRecord> record_of_run(LeaseRun& run) {
  co_return run.record();
}

net::Task<std::string> class_in_run(LeaseRun& run, std::string step) {
  co_return run.steps().named(step).service_class;
}

class LocalLeases final : public Leases {
 public:
  LocalLeases(broker::Broker& broker, store::AsyncStore& store, const LeaseSettings& settings)
      : broker_(broker), store_(store), settings_(settings) {}

  net::Task<GrantedLease> reserve(LeaseRequest request) override {
    const auto run = std::make_shared<LeaseRun>(broker_, settings_, std::move(request));
    const bool is_reserved = co_await run->reserve();
    GrantedLease granted = run->describe();
    if (!is_reserved) {
      store_.record(run->record());
      throw soap::FaultError(soap::no_plan(granted.plan, granted.id));
    }
    {
      const std::lock_guard lock(mutex_);
      homes_.emplace(run->id(), LeaseHome{net::LoopHandle::current(), run});
    }
    net::spawn(keep(run, broker_.background().begin()));
    co_return granted;
  }

  net::Task<net::Response> call(std::string id, LeaseCall call) override {
    auto calling =
        at_home<net::Response>(id, [call = std::move(call)](LeaseRun& run) { return run.call(call); });
    std::optional<net::Response> response = co_await std::move(calling);
    if (response) co_return std::move(*response);
    const ExecutionRecord record = co_await stored_record(id);
    throw lease_has_ended(id, end_shown_by(record));
  }

  net::Task<ExecutionRecord> release(std::string id) override {
    auto releasing = at_home<ExecutionRecord>(id, release_run);
    std::optional<ExecutionRecord> record = co_await std::move(releasing);
    if (record) co_return std::move(*record);
    co_return co_await stored_record(id);
  }

  net::Task<std::optional<ExecutionRecord>> record_so_far(std::string id) override {
    return at_home<ExecutionRecord>(std::move(id), record_of_run);
  }

  net::Task<std::string> class_of(std::string id, std::string step) override {
    auto asking = at_home<std::string>(id, [step](LeaseRun& run) { return class_in_run(run, step); });
    std::optional<std::string> name = co_await std::move(asking);
    if (name) co_return std::move(*name);
    const ExecutionRecord record = co_await stored_record(id);
    throw lease_has_ended(id, end_shown_by(record));
  }

  void close() override {
    const std::lock_guard lock(mutex_);
    for (const auto& [id, home] : homes_) {
      home.loop.post([lease = home.run] {
        if (const auto run = lease.lock()) run->end(LeaseEnd::stopped);
      });
    }
  }

 private:
  // Owns the lease while it is open. Its record is stored before it is forgotten, so that one of the two can
  // always be found.
  net::Task<void> keep(std::shared_ptr<LeaseRun> run, [[maybe_unused]] broker::Background::Token token) {
    co_await run->until_over();
    ExecutionRecord record = run->record();
    if (record.outcome != Outcome::success) {
      log::info("lease {} of '{}' ended as {}: {}", record.id, record.process, name_of(record.outcome),
                record.detail);
    }
    store_.record(std::move(record));
    const std::lock_guard lock(mutex_);
    homes_.erase(run->id());
  }

  std::optional<LeaseHome> find(const std::string& id) {
    const std::lock_guard lock(mutex_);
    const auto found = homes_.find(id);
    if (found == homes_.end()) return std::nullopt;
    return found->second;
  }

  // Runs `job` on the lease's own loop. Unset if the lease is gone.
  template <typename Result>
  net::Task<std::optional<Result>> at_home(std::string id, std::function<net::Task<Result>(LeaseRun&)> job) {
    const std::optional<LeaseHome> home = find(id);
    if (!home) co_return std::nullopt;
    const auto errand = std::make_shared<Errand<Result>>();
    errand->job = std::move(job);
    home->loop.post([lease = home->run, errand] { net::spawn(run_errand(lease, errand)); });
    // The loops stop together, so this cannot outlast one that dropped the errand.
    co_await errand->done.wait_until(net::never);
    if (errand->error) std::rethrow_exception(std::exchange(errand->error, nullptr));
    co_return std::move(errand->result);
  }

  net::Task<ExecutionRecord> stored_record(const std::string& id) {
    auto finding = store_.find_execution(id);
    std::optional<ExecutionRecord> record = co_await std::move(finding);
    if (!record) throw InputError(fmt::format("there is no lease with the id '{}'", id));
    co_return std::move(*record);
  }

  broker::Broker& broker_;
  store::AsyncStore& store_;
  LeaseSettings settings_;
  std::mutex mutex_;
  std::unordered_map<std::string, LeaseHome> homes_;
};

}  // namespace

std::unique_ptr<Leases> make_local_leases(broker::Broker& broker, store::AsyncStore& store,
                                          const LeaseSettings& settings) {
  return std::make_unique<LocalLeases>(broker, store, settings);
}

}  // namespace qcws::engine
