#include "api/services.h"

#include "api/admission.h"
#include "api/forwarding.h"
#include "api/leases.h"
#include "api/requested.h"
#include "broker/execution_log.h"
#include "broker/identifier.h"
#include "broker/record.h"

namespace qcws::api {
namespace {

// A write to the store costs more than forwarding does, so only what someone may ask about later gets one.
void keep_forwarded(Context& context, broker::Journal* journal, ExecutionRecord record) {
  if (journal != nullptr && journal->is_in_use()) {
    journal->keep(std::move(record), true);
  } else if (is_answer(record.outcome) && record.calls.size() == 1) {
    context.recent.keep(std::move(record));
  } else {
    context.store.record(std::move(record));
  }
}

net::Task<net::Response> forward_to_class(Context& context, const net::Request& request,
                                          const std::string& name, ForwardedCall& call) {
  std::shared_ptr<const broker::LiveCatalog> live = context.broker.live_catalog();
  const ServiceClass& service_class = class_named(live->catalog(), name);
  const auto message = message_for(call, live->snapshot(), service_class);
  const Activity step{.kind = Activity::Kind::invoke, .name = name, .service_class = name};
  std::string id = broker::new_identifier();
  broker::Lease lease(context.broker, {.body = &step,
                                       .operations = {&message->operation, 1},
                                       .requirements = std::move(call.requirements),
                                       .start = request.received,
                                       .catalog = std::move(live),
                                       .abandoned = [&request] { return request.client_hung_up(); },
                                       .subject = {id, net::TraceId::in(request.headers)}});
  std::string process = "/services/" + name;
  if (call.journal) call.journal->begin(lease, step, id, process);
  const broker::CallOptions options{.journal = call.journal};
  net::Response response;
  Outcome outcome = Outcome::refused;
  std::string problem;
  if (co_await lease.reserve()) {
    broker::StepResult result = co_await broker::call_step(lease, step, message, options);
    lease.release();
    outcome = result.answer.outcome;
    problem = result.answer.problem;
    response = response_for(result, lease, step, id, call.version);
  } else {
    problem = lease.first_plan().reason;
    response = soap::fault_response(soap::no_plan(lease.first_plan(), id), call.version);
  }

  ExecutionRecord record = broker::record_of(lease, std::move(id), std::move(process));
  record.outcome = outcome;
  record.caller = request.caller;
  record.detail = std::move(problem);
  set_execution_headers(response.headers, record.id, request.received, record.cost);
  broker::log_end(record, lease.subject().trace_id, Outcome::business_fault);
  context.broker.meters().count_execution(lease.catalog().series_of(service_class), monitor::service_kind,
                                          name, {record, lease.account().fastest_cost()});
  keep_forwarded(context, call.journal.get(), std::move(record));
  co_return response;
}

}  // namespace

net::Task<net::Response> serve_class(Context& context, net::Request& request, const net::Target& target) {
  const ForwardHandler handler = [&](ForwardedCall& call) {
    if (call.lease) return forward_on_lease(context, request, call, target.segments[1]);
    shed_if_late(request, call.requirements);
    return forward_to_class(context, request, target.segments[1], call);
  };
  co_return co_await handle_forwarded(context, request, target, handler);
}

}  // namespace qcws::api
