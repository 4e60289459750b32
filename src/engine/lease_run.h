#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "broker/lease.h"
#include "engine/lease_steps.h"
#include "engine/leases.h"

namespace qcws::engine {

// Why a lease takes no more calls.
enum class LeaseEnd { released, expired, stopped };

LeaseEnd end_shown_by(const ExecutionRecord& record);
InputError lease_has_ended(std::string_view id, LeaseEnd end);

// One run of a process by an outside engine. It belongs to the loop that made it.
class LeaseRun {
 public:
  // Throws InputError for unusable requirements.
  LeaseRun(broker::Broker& broker, const LeaseSettings& settings, LeaseRequest request);

  const std::string& id() const { return id_; }
  const StepIndex& steps() const { return steps_; }

  // Takes the slots. After false, the plan of describe() says why not.
  net::Task<bool> reserve();
  GrantedLease describe() const;

  net::Task<net::Response> call(const LeaseCall& call);

  // Frees the slots. Only the first reason counts.
  void end(LeaseEnd why);

  // Returns once the lease has ended, at its expiry if not before, and no call is left. The record is then
  // final.
  net::Task<void> until_over();
  ExecutionRecord record() const;

 private:
  struct StepFailure {
    const Activity* step = nullptr;
    Outcome outcome = Outcome::failed;
    std::string detail;
  };

  // A call's place among `calls_`.
  class Place;

  const ServiceClass& class_named(std::string_view name) const;
  void require_open();
  net::Task<void> wait_for_turn(const Place& place);
  void note_result(const Activity& step, const broker::StepResult& result);

  std::string id_;
  std::shared_ptr<const Program> program_;
  StepIndex steps_;
  Requirements requirements_;
  net::TimePoint expires_;
  std::function<bool()> client_gone_;  // empty once Reserve has been answered
  broker::Lease lease_;

  std::vector<const Place*> calls_;    // running or waiting, oldest first
  std::vector<StepFailure> failures_;  // that no later call has made good
  net::TimePoint last_activity_;
  std::optional<LeaseEnd> end_;
  std::optional<ExecutionRecord> final_record_;
  net::Signal changed_;  // a call has ended, or the lease
};

}  // namespace qcws::engine
