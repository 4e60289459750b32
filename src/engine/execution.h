#pragma once

#include <optional>
#include <string>
#include <vector>

#include "broker/lease.h"
#include "broker/provider_call.h"
#include "engine/engine.h"
#include "engine/scope.h"

namespace qcws::engine {

// One run of a process on its lease. Each activity takes the response before it and gives its last one.
class Execution {
 public:
  Execution(const Invocation& invocation, const broker::Lease& lease, const broker::Settings& settings,
            ExecutionRecord& record);

  // Gives the process's answer. On failure it sets the record's outcome and throws soap::FaultError, or
  // throws InputError.
  net::Task<std::string> run();

 private:
  struct FlowRun;

  net::Task<Value> run(const Activity& activity, Scope& scope, Value last);
  net::Task<Value> run_sequence(const Activity& sequence, Scope& scope, Value last);
  net::Task<Value> run_flow(const Activity& flow, Scope& scope, Value last);
  net::Task<void> run_flow_child(FlowRun& state, std::size_t child);
  net::Task<Value> run_alternatives(const Activity& alternatives, Scope& scope, Value last);
  net::Task<Value> run_while(const Activity& loop, Scope& scope, Value last);
  net::Task<Value> run_wait(const Activity& wait, Value last);
  net::Task<Value> run_subprocess(const Activity& call, Scope& scope, Value last);
  net::Task<Value> run_step(const Activity& step, Scope& scope, Value last);

  const Activity& branch_of(const Activity& choice, const Scope& scope) const;

  // Throws if another child of a flow has failed, the client has gone, or `deadline` has passed.
  void check_still_wanted(const Activity& next, net::TimePoint deadline);

  net::TimePoint call_deadline() const;
  [[noreturn]] void fail(const PlannedStep& step, broker::Answer& answer);
  [[noreturn]] void fail(Outcome outcome, soap::Fault fault);

  const Invocation& invocation_;
  const Program& program_;
  const broker::Lease& lease_;
  const broker::Settings& settings_;
  ExecutionRecord& record_;
  std::exception_ptr first_failure_;
};

}  // namespace qcws::engine
