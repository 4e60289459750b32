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

// A Store kept off the network threads, for use from any loop. The tasks throw StoreError.
class AsyncStore {
 public:
  // At most `queue_limit` records wait to be written.
  explicit AsyncStore(std::unique_ptr<Store> store, std::size_t queue_limit = 50'000);
  ~AsyncStore();  // writes the records that still wait

  // Changes are durable when these return.
  net::Task<void> save_deployment(Deployment deployment);
  net::Task<bool> remove_deployment(std::string name);
  net::Task<std::vector<Deployment>> list_deployments();
  net::Task<void> change_registry(const RegistryChange& change);
  net::Task<RegistryData> load_registry();

  // Never blocks, and may be called from any thread. The record can be found at once, and is committed
  // shortly, together with others. A write that fails is logged and tried again. While the queue is full, new
  // records are dropped, which is logged too, and the result is false.
  bool record(ExecutionRecord execution);

  net::Task<std::optional<ExecutionRecord>> find_execution(std::string id);

 private:
  class Writer;
  std::unique_ptr<Writer> writer_;
};

}  // namespace qcws::store
