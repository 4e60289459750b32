#include "engine/bpel/instance.h"

#include "bpel/wire.h"
#include "broker/execution_log.h"
#include "broker/identifier.h"
#include "broker/record.h"
#include "engine/bpel/execution.h"

namespace qcws::engine {
namespace {

// All that a run needs, with nothing borrowed from the request.
struct Instance {
  Instance(broker::Broker& broker, const RunLimits& limits, const Invocation& request)
      : invocation(detached(request)),
        lease(broker, terms_for(invocation, id)),
        execution(invocation, lease, id, limits,
                  bpel::read_request(*request.operation, request.input.value_or(xml::Element()),
                                     request.request_headers)) {}

  Invocation detached(const Invocation& request) {
    Invocation copy = request;
    copy.input.reset();
    copy.request_headers.clear();
    for (xml::Element& header : copy.soap_headers) {
      header = headers.emplace_back(xml::Document::parse(xml::serialize(header))).root();
    }
    if (request.client_gone) {
      copy.client_gone = [this, is_gone = request.client_gone] {
        return !execution.has_answered() && is_gone();
      };
    }
    return copy;
  }

  ExecutionRecord record() const {
    ExecutionRecord record = broker::record_of(lease, id, invocation.program->process().name);
    record.caller = invocation.caller;
    if (const std::optional<Failure>& failure = execution.failure()) {
      record.outcome = failure->outcome;
      record.detail = failure->what();
    }
    return record;
  }

  // A process may run on after its answer, and the deadline is for the answer.
  void count(const ExecutionRecord& last) const {
    monitor::Ending ending(last, lease.account().fastest_cost());
    ending.time = answer_time.value_or(ending.time);
    count_run(lease.broker().meters(), *invocation.program, invocation.is_inline, ending);
  }

  std::string id = broker::new_identifier();
  std::vector<xml::Document> headers;
  Invocation invocation;
  broker::Lease lease;
  BpelExecution execution;
  std::optional<Duration> answer_time;
  bool has_ended = false;
};

net::Task<void> run_to_end(std::shared_ptr<Instance> instance, store::AsyncStore& store,
                           [[maybe_unused]] broker::Background::Token token) {
  co_await instance->execution.run_process();
  instance->has_ended = true;
  ExecutionRecord record = instance->record();
  instance->count(record);
  broker::log_end(record, instance->invocation.trace_id);
  keep_record(store, instance->invocation.journal.get(), std::move(record), true);
}

}  // namespace

net::Task<Result> invoke_bpel(broker::Broker& broker, store::AsyncStore& store, const RunLimits& limits,
                              const Invocation& invocation) {
  if (invocation.program->bpel() == nullptr || invocation.operation == nullptr)
    throw InputError("a BPEL process runs only once it is deployed with its imports");
  const auto instance = std::make_shared<Instance>(broker, limits, invocation);
  Result result;
  const bool is_reserved = co_await instance->lease.reserve();
  if (is_reserved) {
    net::spawn(run_to_end(instance, store, broker.background().begin()));
    result = co_await instance->execution.answer();
    if (invocation.journal && !result.fault && !result.is_one_way) invocation.journal->let_stand();
    result.record = instance->record();
    instance->answer_time = result.record.actual_time;
  } else {
    result.fault = soap::no_plan(instance->lease.first_plan(), instance->id);
    result.record = instance->record();
    result.record.outcome = Outcome::refused;
    result.record.detail = result.fault->reason;
    instance->count(result.record);
    broker::log_end(result.record, invocation.trace_id);
  }
  if (!instance->has_ended) keep_record(store, invocation.journal.get(), result.record, !is_reserved);
  co_return result;
}

}  // namespace qcws::engine
