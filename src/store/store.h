#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "model/execution.h"
#include "store/registry_data.h"

namespace qcws::store {

// what() names the store and the cause.
class StoreError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Deployment {
  std::string name;
  std::string source;                          // the process file's bytes
  std::map<std::string, std::string> imports;  // the bytes of the files that came with it, by location

  bool operator==(const Deployment&) const = default;
};

// What outlives the program. Methods block, are for one thread at a time, and throw StoreError. A change is
// durable when its method returns.
class Store {
 public:
  virtual ~Store() = default;

  virtual void save_deployment(const Deployment& deployment) = 0;  // replaces one of the same name
  virtual bool remove_deployment(std::string_view name) = 0;       // false if there was none
  virtual std::vector<Deployment> list_deployments() = 0;          // by name

  // Saves all or none. A record replaces one with the same id. Text comes back byte for byte, valid UTF-8 or
  // not.
  virtual void save_executions(std::span<const ExecutionRecord> records) = 0;
  virtual std::optional<ExecutionRecord> find_execution(std::string_view id) = 0;

  virtual void change_registry(const RegistryChange& change) = 0;  // all or nothing; removals come first
  virtual RegistryData load_registry() = 0;                        // by key, name and digest
};

// The SQLite store in `data_directory`, which is made if need be. Refuses a store that is in use, damaged or
// from a newer version.
std::unique_ptr<Store> open_store(const std::filesystem::path& data_directory);

// A store that ends with the program, and keeps only the newest `execution_limit` records.
std::unique_ptr<Store> open_memory_store(std::size_t execution_limit = 10'000);

}  // namespace qcws::store
