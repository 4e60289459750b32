#include "engine/engine.h"

#include "broker/identifier.h"
#include "broker/lease.h"
#include "engine/execution.h"
#include "net/log.h"

namespace qcws::engine {
namespace {

Duration time_since(net::TimePoint start) {
  return std::chrono::duration_cast<Duration>(net::Clock::now() - start);
}

}  // namespace

net::Task<Plan> Engine::plan(const Program& program, const Requirements& requested) {
  const Process& process = program.process();
  const Requirements requirements = tightened(process.requirements, requested);
  co_return co_await broker::plan_live(broker_, process.body, requirements);
}

net::Task<Result> Engine::invoke(const Invocation& invocation) {
  const Process& process = invocation.program->process();
  const Requirements requirements = tightened(process.requirements, invocation.requirements);
  const broker::Lease lease = co_await broker::Lease::reserve(broker_, process.body, requirements);

  Result result;
  ExecutionRecord& record = result.record;
  record.id = broker::new_identifier();
  record.process = process.name;
  record.started = std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now()) -
                   time_since(invocation.received);
  record.max_time = requirements.max_time;

  if (lease.plan().found()) {
    record.planned_time = lease.plan().time;
    record.planned_cost = lease.plan().cost;
    Execution execution(invocation, lease, broker_.settings(), record);
    try {
      result.output = co_await execution.run();
    } catch (const soap::FaultError& error) {
      result.fault = error.fault();
    } catch (const InputError& error) {
      record.outcome = Outcome::failed;
      result.fault = soap::bad_request(error.what(), record.id);
    }
  } else {
    record.outcome = Outcome::refused;
    result.fault = soap::no_plan(lease.plan(), record.id);
  }

  record.actual_time = time_since(invocation.received);
  if (result.fault) {
    record.detail = result.fault->reason;
    log::info("execution {} of '{}' ended as {}: {}", record.id, record.process, name_of(record.outcome),
              record.detail);
  }
  store_.record(record);
  co_return result;
}

}  // namespace qcws::engine
