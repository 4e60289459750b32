#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/execution.h"
#include "net/task.h"
#include "store/store.h"

namespace qcws::store {

inline constexpr Duration default_keep_time = std::chrono::days(7);

// A broker on a shared store trusts its copy of the deployments and the registry for this long after asking
// for their revisions. A change is acknowledged this long after its commit, so by then every copy that lacks
// it has run out.
inline constexpr Duration view_time = std::chrono::milliseconds(50);

// A Store kept off the network threads, for use from any loop. The tasks throw StoreError.
class AsyncStore {
 public:
  // At most `queue_limit` records wait to be written.
  explicit AsyncStore(std::unique_ptr<Store> store, Duration keep_time = default_keep_time,
                      std::size_t queue_limit = 50'000);
  ~AsyncStore();  // writes the records that still wait

  Database* database() const { return database_; }  // null if nothing is durable
  bool is_shared() const { return database_ != nullptr && database_->is_shared(); }
  Duration keep_time() const { return keep_time_; }  // of records

  // As in Store.
  net::Task<Revisions> revisions();
  net::Task<void> save_deployment(const Deployment& deployment, std::int64_t basis);
  net::Task<bool> remove_deployment(std::string name, std::int64_t basis);
  net::Task<std::vector<Deployment>> list_deployments();
  net::Task<std::vector<ExecutionRecord>> list_executions(const ExecutionFilter& filter);
  net::Task<void> set_drained(std::string service_class, std::string provider, bool drained);
  net::Task<Drains> list_drains();
  net::Task<void> change_registry(const RegistryChange& change, std::int64_t basis);
  net::Task<RegistryNews> registry_since(std::int64_t revision);
  net::Task<void> change_accounts(const AccountChange& change);
  net::Task<std::optional<Publisher>> find_publisher(std::string name);
  net::Task<std::optional<AuthToken>> find_token(std::string digest);

  // Removes the records that ended more than `keep_time` ago.
  net::Task<void> expire_executions();

  // Await it between a change that has a revision and its acknowledgement: see `view_time`.
  net::Task<void> outlast_other_views() const;

  // Never blocks, and may be called from any thread. The record can be found at once, and is committed
  // shortly, together with others. A write that fails is logged and tried again. While the queue is full, new
  // records are dropped, which is logged too, and the result is false.
  bool record(ExecutionRecord execution);

  struct Backlog {
    std::size_t queued = 0;
    std::size_t dropped = 0;  // since the start
    bool is_stuck = false;    // the last write of records failed
  };
  Backlog backlog() const;

  // On a shared store, it waits a moment for a record that may still be in another broker's queue.
  net::Task<std::optional<ExecutionRecord>> find_execution(std::string id);

 private:
  class Writer;
  Database* database_;
  Duration keep_time_;
  std::unique_ptr<Writer> writer_;
};

}  // namespace qcws::store
