#pragma once

#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <unordered_map>

#include "access/roster.h"
#include "access/secrets.h"
#include "net/task.h"
#include "net/workers.h"

namespace qcws::access {

class Busy : public std::runtime_error {
 public:
  Busy() : std::runtime_error("too many passwords are waiting to be checked; try again soon") {}
};

// Checks users' passwords, for any loop. One thread does the slow hashing, and a right password is remembered
// for the address that it came from.
class Passwords {
 public:
  explicit Passwords(const Roster& roster) : roster_(roster) {}

  // Null for a wrong name or password, and as slow for either. Throws Busy.
  net::Task<Roster::Found> check(std::string name, std::string password, std::string address);

 private:
  struct Attempt;

  std::shared_ptr<Attempt> attempt_at(const std::string& client, const std::string& proof);
  void remember(const std::string& client, const std::string& proof);

  const Roster& roster_;
  const std::string salt_ = new_token();
  std::mutex mutex_;
  std::unordered_map<std::string, std::string> proofs_;              // by client: a name and an address
  std::unordered_map<std::string, std::weak_ptr<Attempt>> waiting_;  // by proof
  net::Workers hasher_{1};                                           // last, so that it stops first
};

// What a broker with users signs them in by.
struct SignIn {
  explicit SignIn(std::filesystem::path file) : roster(std::move(file)) {}

  Roster roster;
  Passwords passwords{roster};
};

}  // namespace qcws::access
