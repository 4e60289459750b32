#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "broker/step_call.h"

namespace qcws::broker {

// The call that undoes a finished step.
struct Compensation {
  std::string step;
  std::shared_ptr<const LiveCatalog> catalog;
  const LiveLevel* level = nullptr;  // that did the work; null for a BPEL partner that is still free
  std::shared_ptr<const Message> message;
  std::string service_class;
  std::string address;    // that a BPEL process computed
  std::int64_t debt = 0;  // in the journal
};

// What one compensating call runs on. It has a slot and a time-out of its own, since the request's deadline
// and budget may be used up. `compensation` must outlive it.
struct CompensationLease {
  CompensationLease(Broker& broker, const Compensation& compensation, net::TimePoint start,
                    const log::Subject& subject);

  const Activity step;
  Lease lease;
};

// Sends one execution's compensations, one after the other. Each goes to the level that did the work.
class Compensator : public std::enable_shared_from_this<Compensator> {
 public:
  // Calls are timed from `start`. The journal may be null.
  Compensator(Broker& broker, net::TimePoint start, std::shared_ptr<Journal> journal,
              const log::Subject& subject)
      : broker_(broker),
        start_(start),
        journal_(std::move(journal)),
        execution_id_(subject.execution_id),
        trace_id_(subject.trace_id) {}
  Compensator(const Compensator&) = delete;
  Compensator& operator=(const Compensator&) = delete;
  ~Compensator();  // NOLINT(bugprone-exception-escape): it fails only without memory

  // After a crash no client waits, and the providers may be starting too.
  void be_patient() { tries_ = 9; }

  void send(std::vector<Compensation> compensations);

  // False if the deadline came first, or the journal cannot be written; the work goes on regardless.
  net::Task<bool> finish_by(net::TimePoint deadline);

  // Waits for all, and adds the calls that have not been taken.
  net::Task<void> finish(ExecutionRecord& record);

  bool is_idle() const { return owed_.empty(); }
  bool all_succeeded() const { return all_succeeded_; }
  std::vector<CallRecord> take_calls() { return std::exchange(calls_, {}); }

 private:
  log::Subject subject() const { return {execution_id_, trace_id_}; }
  static net::Task<void> work(std::shared_ptr<Compensator> self, Background::Token token);
  net::Task<bool> send_one(const Compensation& compensation);
  net::Task<StepResult> try_once(const Compensation& compensation);

  Broker& broker_;
  net::TimePoint start_;
  std::shared_ptr<Journal> journal_;
  std::string execution_id_;
  net::TraceId trace_id_;
  std::size_t tries_ = 3;
  std::deque<Compensation> owed_;  // the first is under way
  std::vector<CallRecord> calls_;
  std::string last_problem_;
  bool all_succeeded_ = true;
  bool awaits_store_ = false;
  net::Signal changed_;
};

}  // namespace qcws::broker
