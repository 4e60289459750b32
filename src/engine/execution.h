#pragma once

#include <map>
#include <optional>
#include <string>

#include "broker/lease.h"
#include "broker/provider_call.h"
#include "engine/engine.h"

namespace qcws::engine {

// One run of a process on its lease.
class Execution {
 public:
  Execution(const Invocation& invocation, const broker::Lease& lease, const broker::Settings& settings,
            ExecutionRecord& record);

  // Gives the process's answer. On failure it sets the record's outcome and throws soap::FaultError.
  net::Task<std::string> run();

 private:
  // A process's view of the data.
  struct Scope {
    xml::Variables variables;
    xml::Element last;  // what a step without a request is sent
  };

  net::Task<void> run(const Activity& activity, Scope& scope);
  net::Task<void> run_step(const Activity& step, Scope& scope);

  net::TimePoint call_deadline() const;
  [[noreturn]] void fail(const PlannedStep& step, broker::Answer& answer);

  const Invocation& invocation_;
  const broker::Lease& lease_;
  const broker::Settings& settings_;
  ExecutionRecord& record_;
  std::map<std::size_t, soap::Envelope> responses_;  // by step; the variables point into them
};

}  // namespace qcws::engine
