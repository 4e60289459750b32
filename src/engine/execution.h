#pragma once

#include <optional>
#include <string>
#include <vector>

#include "broker/lease.h"
#include "broker/step_call.h"
#include "engine/engine.h"
#include "engine/scope.h"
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

// One run of a process on its lease. Each activity takes the response before it and gives its last one.
class Execution {
 public:
  Execution(const Invocation& invocation, broker::Lease& lease, const std::string& id);

  // Gives the process's answer. Throws Failure or InputError.
  net::Task<std::string> run();

  // After a failure: compensates the finished steps, newest first, and waits for that until the deadline.
  net::Task<bool> undo_all() { return undo(program_.process().body, 0); }

  // Null if nothing had to be compensated.
  const std::shared_ptr<broker::Compensator>& compensator() const { return compensator_; }

 private:
  struct FlowRun;
  struct Leg;

  // Where an activity runs.
  struct Place {
    Scope& scope;
    const FlowRun* flow = nullptr;  // the nearest around it
  };

  net::Task<Value> run(const Activity& activity, Place place, Value last);
  net::Task<Value> run_sequence(const Activity& sequence, Place place, Value last);
  net::Task<Value> run_flow(const Activity& flow, Place place, Value last);
  net::Task<void> run_flow_child(FlowRun& state, std::size_t child);
  net::Task<Value> run_while(const Activity& loop, Place place, Value last);
  net::Task<Value> run_wait(const Activity& wait, Place place, Value last);
  net::Task<Value> run_subprocess(const Activity& call, Place place, Value last);
  net::Task<Value> run_step(const Activity& step, Place place, Value last);

  // In execution_routes.cpp.
  net::Task<Value> run_alternatives(const Activity& alternatives, Place place, Value last);
  net::Task<const Activity*> next_on_route(const Activity& alternatives, const Activity* previous);
  net::Task<bool> turn_back(std::vector<Leg>& route, Scope& scope, Value& last);
  net::Task<bool> undo(const Activity& part, std::size_t since);

  const Activity& branch_of(const Activity& choice, const Scope& scope) const;
  std::shared_ptr<const broker::Message> message_for(const Activity& step, const Call& call,
                                                     const std::string& payload) const;

  // Throws if another child of a flow has failed, the client has gone, or `deadline` has passed.
  void check_still_wanted(const Activity& next, Place place, net::TimePoint deadline) const;

  const Invocation& invocation_;
  const Program& program_;
  broker::Lease& lease_;
  const std::string& id_;
  UndoLog undo_;
  std::shared_ptr<broker::Compensator> compensator_;
};

}  // namespace qcws::engine
