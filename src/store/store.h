#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/execution.h"
#include "store/database.h"
#include "store/drains.h"
#include "store/execution_filter.h"
#include "store/registry_data.h"

namespace qcws::store {

struct Deployment {
  std::string name;
  std::string source;                          // the process file's bytes
  std::map<std::string, std::string> imports;  // the bytes of the files that came with it, by location

  bool operator==(const Deployment&) const = default;
};

// Each grows by one with each change.
struct Revisions {
  std::int64_t deployments = 0;
  std::int64_t registry = 0;  // its entries
  std::int64_t drains = 0;
};

// A change was worked out from a revision, its basis, that another broker has replaced. Nothing was changed.
class Outdated : public StoreError {
 public:
  Outdated() : StoreError("another broker has changed the store") {}
};

// What outlives the program. Methods block, may be called from any thread, and throw StoreError. A change is
// durable when its method returns.
class Store {
 public:
  virtual ~Store() = default;

  virtual Database* database() = 0;  // null if nothing is durable
  virtual Revisions revisions() = 0;

  // Saving replaces one of the same name. Removing returns false, and changes nothing, if there was none.
  virtual void save_deployment(const Deployment& deployment, std::int64_t basis) = 0;
  virtual bool remove_deployment(std::string_view name, std::int64_t basis) = 0;
  virtual std::vector<Deployment> list_deployments() = 0;  // by name

  // Saves all or none. A record replaces one with the same id. Details come back byte for byte, valid UTF-8
  // or not.
  virtual void save_executions(std::span<const ExecutionRecord> records) = 0;
  virtual std::optional<ExecutionRecord> find_execution(std::string_view id) = 0;

  // The last to end comes first. Only about the latest `searched_executions` are looked at.
  virtual std::vector<ExecutionRecord> list_executions(const ExecutionFilter& filter) = 0;

  // Removes some of those that ended before `time`, and returns whether more may be left.
  virtual bool expire_executions(WallTime time) = 0;

  virtual void set_drained(const std::string& service_class, const std::string& provider, bool drained) = 0;
  virtual Drains list_drains() = 0;

  // All or nothing; removals come first.
  virtual void change_registry(const RegistryChange& change, std::int64_t basis) = 0;
  virtual RegistryNews registry_since(std::int64_t revision) = 0;

  // Throws Outdated if the name of a new publisher is taken.
  virtual void change_accounts(const AccountChange& change) = 0;
  virtual std::optional<Publisher> find_publisher(std::string_view name) = 0;
  virtual std::optional<AuthToken> find_token(std::string_view digest) = 0;
};

// What a client is told of a StoreError, whose own text is for the operator.
inline constexpr std::string_view unavailable_reason =
    "the broker's store is full, out of reach or failing; try again later";

inline constexpr Duration default_timeout = std::chrono::seconds(5);

// The store at a PostgreSQL URL, or the SQLite store in a directory, which is made if need be. Refuses a
// store that is damaged or from a newer version, and a directory that is in use.
std::unique_ptr<Store> open_store(const std::string& place, Duration timeout = default_timeout);

// A store that ends with the program, and keeps only the newest `execution_limit` records.
std::unique_ptr<Store> open_memory_store(std::size_t execution_limit = 10'000);

}  // namespace qcws::store
