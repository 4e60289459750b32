#pragma once

#include <optional>
#include <string>
#include <vector>

#include "broker/lease.h"
#include "broker/step_call.h"
#include "engine/engine.h"
#include "engine/scope.h"
#include "engine/strand.h"
#include "engine/undo_log.h"

namespace qcws::engine {

// What ends a run, unless another route can be taken.
class Failure : public soap::FaultError {
 public:
  Failure(Outcome how, soap::Fault fault, const Activity* without_candidate = nullptr)
      : FaultError(std::move(fault)), outcome(how), step(without_candidate) {}

  Outcome outcome;
  const Activity* step;  // set if its providers failed, so that another route might not
};

// `id` must outlive the lease.
broker::Terms terms_for(const Invocation& invocation, const std::string& id);

// Once for each run, when its cost is final.
void count_run(monitor::Meters& meters, const Program& program, bool is_inline,
               const monitor::Ending& ending);

// Through the journal, if there is one. A record that is not over will be followed by another.
void keep_record(store::AsyncStore& store, broker::Journal* journal, ExecutionRecord record, bool is_over);

struct Site;

// Where an activity runs.
struct Place {
  Strand* strand = nullptr;
  Scope* scope = nullptr;      // in the short form
  const Site* site = nullptr;  // in BPEL

  Place on(Strand& other) const { return {&other, scope, site}; }
  Place at(const Site& other) const { return {strand, scope, &other}; }
};

// One run of a process on its lease. Each activity takes the response before it and gives its last one.
// As it stands it runs the short form; BpelExecution overrides what means something else in BPEL.
class Execution {
 public:
  Execution(const Invocation& invocation, broker::Lease& lease, const std::string& id);
  virtual ~Execution() = default;

  // Gives the process's answer. Throws Failure or InputError.
  net::Task<std::string> run_short_form();

  // After a failure: compensates the finished steps, newest first, and waits for that until the deadline.
  net::Task<bool> undo_all() { return undo(program_.process().body, 0); }

  // Null if nothing had to be compensated.
  const std::shared_ptr<broker::Compensator>& compensator() const { return compensator_; }

 protected:
  virtual net::Task<Value> run(const Activity& activity, Place place, Value last);

  // Whether a switch takes that child, and whether a loop begins that round.
  virtual net::Task<bool> takes_branch(const Activity& choice, std::size_t child, Place place);
  virtual net::Task<bool> goes_round(const Activity& loop, std::int64_t round, Place place);

  // Nothing more within `part` will run.
  virtual void pass_over(const Activity& /*part*/, Place /*place*/) {}

  // Undoes what a child of `alternatives` has done since that mark of the log. False if that failed.
  virtual net::Task<bool> take_back(const Activity& child, std::size_t since, Place place);

  // No wait lasts beyond this.
  virtual net::TimePoint time_limit(Place /*place*/) const { return lease_.account().deadline(); }

  // Throws if the strand has been stopped, the client has gone, or the time is up. In the short form that is
  // also so at `idle_limit`.
  virtual void check_still_wanted(const Activity& next, Place place, net::TimePoint idle_limit);
  std::optional<Failure> reason_to_stop(const Activity& next, net::TimePoint deadline) const;

  net::Task<Value> run_by_kind(const Activity& activity, Place place, Value last);
  net::Task<Value> run_branch(const Activity& choice, std::size_t child, Place place, Value last);
  net::Task<void> pause(const Activity& activity, Place place, net::TimePoint until);
  static void check_bound(const Activity& loop, std::int64_t round);

  const Invocation& invocation() const { return invocation_; }
  const Program& program() const { return program_; }
  broker::Lease& lease() const { return lease_; }
  const std::string& id() const { return id_; }
  UndoLog& undo_log() { return undo_; }

 private:
  struct FlowRun;
  struct Leg;

  net::Task<Value> run_sequence(const Activity& sequence, Place place, Value last);
  net::Task<Value> run_flow(const Activity& flow, Place place, Value last);
  net::Task<void> run_flow_child(FlowRun& state, std::size_t child);
  net::Task<Value> run_switch(const Activity& choice, Place place, Value last);
  net::Task<Value> run_while(const Activity& loop, Place place, Value last);
  net::Task<Value> run_wait(const Activity& wait, Place place, Value last);
  net::Task<Value> run_subprocess(const Activity& call, Place place, Value last);
  net::Task<Value> run_step(const Activity& step, Place place, Value last);

  // In execution_routes.cpp.
  net::Task<Value> run_alternatives(const Activity& alternatives, Place place, Value last);
  net::Task<const Activity*> next_on_route(const Activity& alternatives, const Activity* previous);
  net::Task<bool> turn_back(std::vector<Leg>& route, Place place, Value& last);
  net::Task<bool> undo(const Activity& part, std::size_t since);

  std::shared_ptr<const broker::Message> message_for(const Activity& step, const Call& call,
                                                     const std::string& payload) const;

  const Invocation& invocation_;
  const Program& program_;
  broker::Lease& lease_;
  const std::string& id_;
  UndoLog undo_;
  std::shared_ptr<broker::Compensator> compensator_;
};

}  // namespace qcws::engine
