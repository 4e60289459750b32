#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>

#include "broker/background.h"
#include "broker/cluster.h"
#include "net/task.h"

namespace qcws::engine {

// Carries a request on a lease to the broker that has the lease, and the answer back, through the table
// `lease_errands`. Brokers so need no way to reach or trust each other, and a lease's slots stay where they
// are.
class LeasePost {
 public:
  enum class Kind { call, release, class_of };

  struct Question {
    std::string lease;
    Kind kind = Kind::call;
    std::string content;
  };

  // Unset if the lease has ended. What it throws reaches the sender as InputError or StoreError.
  using Answerer = std::function<net::Task<std::optional<std::string>>(Question)>;
  using IsHere = std::function<bool(const std::string& lease)>;

  LeasePost(broker::Cluster& cluster, broker::Background& background, IsHere is_here, Answerer answerer)
      : cluster_(cluster),
        background_(background),
        is_here_(std::move(is_here)),
        answerer_(std::move(answerer)) {}

  // From any loop. Unset if no such lease is open. If its broker has died, this waits for the heir.
  net::Task<std::optional<std::string>> ask(Question question);

  // These two are for one loop, and throw StoreError.
  net::Task<void> collect();  // starts on what has come for this broker
  net::Task<void> forget_dead_senders();

 private:
  struct Letter {
    std::string id;
    std::string lease;
    std::string runner;  // the broker that has begun on it, if any
  };

  net::Task<std::optional<std::string>> await_answer(const std::string& id);
  net::Task<void> run(Letter letter, const broker::Term& term, broker::Background::Token token);
  net::Task<std::string> answer_to(const Letter& letter, std::string question, const broker::Term& term);
  net::Task<void> insist(std::function<void(store::sql::Connection&)> job);

  broker::Cluster& cluster_;
  broker::Background& background_;
  IsHere is_here_;
  Answerer answerer_;
  std::set<std::string> running_;
};

}  // namespace qcws::engine
