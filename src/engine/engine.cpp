#include "engine/engine.h"

#include "broker/execution_log.h"
#include "broker/identifier.h"
#include "broker/live_plan.h"
#include "broker/record.h"
#include "engine/bpel/instance.h"
#include "engine/execution.h"

namespace qcws::engine {
namespace {

// The client has had its answer by now, so only the record can still show these calls.
net::Task<void> record_when_compensated(std::shared_ptr<broker::Compensator> compensator,
                                        ExecutionRecord record, store::AsyncStore& store,
                                        std::shared_ptr<broker::Journal> journal,
                                        std::function<void(const ExecutionRecord&)> count,
                                        [[maybe_unused]] broker::Background::Token token) {
  co_await compensator->finish(record);
  count(record);
  keep_record(store, journal.get(), std::move(record), true);
}

}  // namespace

net::Task<Plan> Engine::plan(const Program& program, const Requirements& requested) {
  const Process& process = program.process();
  const Requirements requirements = tightened(process.requirements, requested);
  co_return co_await broker::plan_live(broker_, process.body, program.operations(), requirements);
}

net::Task<Result> Engine::invoke(const Invocation& invocation) {
  if (invocation.program->process().bpel) return invoke_bpel(broker_, store_, limits_, invocation);
  return invoke_short_form(invocation);
}

net::Task<Result> Engine::invoke_short_form(const Invocation& invocation) {
  const Process& process = invocation.program->process();
  std::string id = broker::new_identifier();
  broker::Lease lease(broker_, terms_for(invocation, id));
  Execution execution(invocation, lease, id);
  Result result;
  Outcome outcome = Outcome::success;
  if (co_await lease.reserve()) {
    try {
      result.output = co_await execution.run_short_form();
    } catch (const Failure& failure) {
      outcome = failure.outcome;
      result.fault = failure.fault();
    } catch (const InputError& error) {
      outcome = Outcome::failed;
      result.fault = soap::bad_request(error.what(), id);
    }
    lease.release();
    if (result.fault) co_await execution.undo_all();
  } else {
    outcome = Outcome::refused;
    result.fault = soap::no_plan(lease.first_plan(), id);
  }

  ExecutionRecord& record = result.record;
  record = broker::record_of(lease, std::move(id), process.name);
  record.outcome = outcome;
  if (result.fault) record.detail = result.fault->reason;
  broker::log_end(record, invocation.trace_id);
  record.caller = invocation.caller;
  const bool is_over = !execution.compensator() || execution.compensator()->is_idle();
  keep_record(store_, invocation.journal.get(), record, is_over);
  const Amount fastest_cost = lease.account().fastest_cost();
  if (is_over) {
    count_run(broker_.meters(), *invocation.program, invocation.is_inline, {record, fastest_cost});
  } else {
    auto count = [&meters = broker_.meters(), program = invocation.program, is_inline = invocation.is_inline,
                  fastest_cost](const ExecutionRecord& whole) {
      count_run(meters, *program, is_inline, {whole, fastest_cost});
    };
    net::spawn(record_when_compensated(execution.compensator(), record, store_, invocation.journal,
                                       std::move(count), broker_.background().begin()));
  }
  co_return result;
}

}  // namespace qcws::engine
