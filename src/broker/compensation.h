#pragma once

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "broker/provider_call.h"

namespace qcws::broker {

// The call that undoes a finished step.
struct Compensation {
  std::string step;
  std::shared_ptr<const LiveCatalog> catalog;
  const LiveLevel* level = nullptr;  // that did the work
  std::shared_ptr<const Message> message;
};

// Sends one execution's compensations, one after the other. Each goes to the level that did the work, on a
// slot and a time-out of its own, since the request's deadline and budget may be used up.
class Compensator : public std::enable_shared_from_this<Compensator> {
 public:
  // Calls are timed from `start`.
  Compensator(Broker& broker, net::TimePoint start) : broker_(broker), start_(start) {}

  void send(std::vector<Compensation> compensations);

  // False if the deadline came first; the work goes on regardless.
  net::Task<bool> finish_by(net::TimePoint deadline);

  bool all_succeeded() const { return all_succeeded_; }
  std::vector<CallRecord> take_calls() { return std::exchange(calls_, {}); }

 private:
  static net::Task<void> work(std::shared_ptr<Compensator> self, Background::Token token);
  net::Task<bool> send_one(const Compensation& compensation);

  Broker& broker_;
  net::TimePoint start_;
  std::deque<Compensation> owed_;  // the first is under way
  std::vector<CallRecord> calls_;
  bool all_succeeded_ = true;
  net::Signal finished_;
};

}  // namespace qcws::broker
