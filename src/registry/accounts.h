#pragma once

#include <atomic>
#include <mutex>
#include <string>
#include <unordered_map>

#include "net/task_mutex.h"
#include "net/workers.h"
#include "registry/settings.h"
#include "store/async_store.h"

namespace qcws::registry {

// Publishers and their tokens, for use from any loop. The methods throw Refusal, and the tasks StoreError
// too.
class Accounts {
 public:
  Accounts(store::AsyncStore& store, const Settings& settings) : store_(store), settings_(settings) {}

  // Takes over a change that is durable.
  void apply(const store::RegistryChange& change);

  // Returns a new token. An unknown user signs up, if the settings allow it.
  net::Task<std::string> log_in(std::string user, std::string password, net::Supplier place);
  net::Task<void> log_out(std::string token);

  std::string publisher_with(const std::string& token) const;

 private:
  store::RegistryChange admit(const std::string& user, const std::string& password,
                              net::Supplier place) const;

  store::AsyncStore& store_;
  const Settings& settings_;
  mutable std::mutex mutex_;
  std::unordered_map<std::string, std::string> hashes_;
  std::unordered_map<std::string, store::AuthToken> tokens_;  // by digest
  net::TaskMutex logging_in_;                                 // so that two cannot sign up under one name
  std::atomic<int> waiting_ = 0;
  net::Workers hasher_{1};
};

}  // namespace qcws::registry
