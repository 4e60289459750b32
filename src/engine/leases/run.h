#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "broker/lease.h"
#include "engine/leases/leases.h"
#include "engine/leases/row.h"
#include "engine/leases/steps.h"

namespace qcws::engine {

class Deployments;

// Why a lease takes no more calls. One that has moved goes on in another broker, or after a restart.
enum class LeaseEnd { released, expired, stopped, moved };

inline constexpr std::string_view unrestorable_detail = "the lease could not be taken over: ";

InputError lease_has_ended(const ExecutionRecord& record);
store::StoreError lease_has_moved(std::string_view id);

// The request with the requirements and the life that it is granted. Throws InputError for unusable ones.
LeaseRequest settled(LeaseRequest request, const LeaseSettings& settings);

// One run of a process by an outside engine. It belongs to the loop that made it. saving.cpp has what
// concerns the store.
class LeaseRun {
 public:
  // `request` is settled.
  LeaseRun(broker::Broker& broker, std::string id, LeaseRequest request);

  // Throws if its process or a partner's provider is not what it was.
  static std::shared_ptr<LeaseRun> restore(broker::Broker& broker, const Deployments& deployments,
                                           std::string id, const SavedLease& saved, const broker::Term& term);

  const std::string& id() const { return id_; }
  const std::string& caller() const { return caller_; }
  const log::Subject& subject() const { return lease_.subject(); }
  const StepIndex& steps() const { return steps_; }

  // Takes the slots. After false, the plan of describe() says why not.
  net::Task<bool> reserve();
  GrantedLease describe() const;

  // From now on, it is saved before and after each call. Throws StoreError.
  net::Task<void> keep_in_store(const broker::Term& term);

  // Once it is over, puts its record in its place. False if it has moved. Throws StoreError.
  net::Task<bool> close_in_store();

  net::Task<net::Response> call(const LeaseCall& call);

  // Frees the slots. Only the first reason counts.
  void end(LeaseEnd why);

  void leave();        // the broker is stopping
  void end_if_lost();  // the broker may have been taken for dead

  // Returns once the lease has ended, at its expiry if not before, and no call is left. The record is then
  // final.
  net::Task<void> until_over();
  ExecutionRecord record() const;

  // Once, when it is refused or has ended for good.
  void count() const;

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
  std::optional<broker::StepResult> doubt_about(const Activity& step) const;
  std::string packed_state() const;
  void save_before_calls();
  net::Task<bool> save();

  std::string id_;
  std::string caller_;
  std::string source_;  // until it is saved
  bool is_inline_ = !source_.empty();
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

  std::optional<LeaseRow> row_;
  std::optional<store::WallTime> started_;  // by the database's clock
  bool is_leaving_ = false;
  bool is_unsaved_ = false;  // because of `store_error_`
  std::exception_ptr store_error_;
};

}  // namespace qcws::engine
