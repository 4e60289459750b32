#pragma once

#include <atomic>
#include <string>

#include "net/workers.h"
#include "registry/settings.h"
#include "store/async_store.h"

namespace qcws::registry {

// Publishers and their tokens, for use from any loop. The methods throw Refusal and StoreError.
// They keep no copy of the store, so all brokers on it agree.
class Accounts {
 public:
  Accounts(store::AsyncStore& store, const Settings& settings) : store_(store), settings_(settings) {}

  // Returns a new token. An unknown user signs up, if the settings allow it.
  net::Task<std::string> log_in(std::string user, std::string password, std::string address);
  net::Task<void> log_out(std::string token);

  // The user of the token or, without one, `caller`. With users, it must have a role for `action`.
  net::Task<std::string> user_for(std::string_view action, const std::string& token,
                                  const std::string& caller) const;

 private:
  net::Task<std::string> seal_for(const std::string& user, const std::string& password,
                                  const std::string& address) const;
  net::Task<std::string> publisher_with(const std::string& token) const;
  net::Task<std::optional<store::Publisher>> admit(const std::string& user, const std::string& password,
                                                   net::Supplier place);

  store::AsyncStore& store_;
  const Settings& settings_;
  std::atomic<int> waiting_ = 0;
  net::Workers hasher_{1};
};

}  // namespace qcws::registry
