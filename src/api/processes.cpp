#include "api/processes.h"

#include <fmt/core.h>

#include "api/admission.h"
#include "api/contract_generic.h"
#include "api/repeats.h"
#include "api/requested.h"
#include "bpel/wire.h"

namespace qcws::api {
namespace {

net::Response process_answer(const engine::Result& result, soap::Version version) {
  if (result.fault) return soap::fault_response(*result.fault, version);
  if (result.is_one_way) return {.status = 202};
  return soap::make_response(version, result.output, result.headers);
}

net::Task<net::Response> run(Context& context, const net::Request& request, const net::Target& target,
                             const soap::Envelope& envelope, std::shared_ptr<broker::Journal> journal) {
  engine::Invocation invocation = invocation_for(context, request, envelope);
  invocation.journal = std::move(journal);
  const std::string& name = target.segments[1];
  invocation.program = context.deployments.find(name);
  if (!invocation.program) throw InputError(fmt::format("no process named '{}' is deployed", name));
  const bool is_bpel = invocation.program->process().bpel != nullptr;
  if (is_bpel) {
    choose_operation(context, invocation, request, envelope);
    require_understood(context, envelope, bpel::request_header_names(*invocation.operation));
  } else {
    require_understood(context, envelope);
    if (envelope.payload() && envelope.payload()->next_sibling())
      throw InputError("a process takes one element in the Body, and this one has more");
  }
  invocation.requirements = requested_in(envelope, target);
  shed_if_late(request, invocation.requirements, &invocation.program->process());
  const bool is_wrapped = !is_bpel && is_generic_request(invocation.input);
  if (is_wrapped) invocation.input = generic_input(*invocation.input);

  engine::Result result = co_await context.engine.invoke(invocation);
  if (is_wrapped && !result.fault) result.output = generic_response(result.output);
  net::Response response = process_answer(result, envelope.version());
  set_execution_headers(response.headers, result.record.id, request.received, result.record.cost);
  co_return response;
}

net::Task<net::Response> parse_and_run(Context& context, net::Request& request, const net::Target& target,
                                       std::shared_ptr<broker::Journal> journal) {
  const SoapHandler handler = [&](const soap::Envelope& envelope) {
    std::string().swap(request.body);  // a request that waits needs only its tree
    return run(context, request, target, envelope, journal);
  };
  net::Response response = co_await handle_soap(request, handler);
  ensure_execution_headers(context, request, response);
  co_return response;
}

}  // namespace

std::string process_url(const Context& context, const net::Request& request, const std::string& name) {
  return base_url(context, request) + "/processes/" + net::percent_encode(name);
}

void choose_operation(const Context& context, engine::Invocation& invocation, const net::Request& request,
                      const soap::Envelope& envelope) {
  const engine::Program& program = *invocation.program;
  if (!program.definitions()) {
    engine::refuse_obstacles(program.process());
    throw InputError(
        "a BPEL process needs its imports to run: Deploy it with them, and then invoke it by name");
  }
  invocation.operation = &bpel::dispatch(program.starts(), invocation.input.value_or(xml::Element()),
                                         soap::action_of(request, envelope.version()));
  invocation.request_headers = envelope.headers();
  invocation.own_address = process_url(context, request, program.process().name);
}

net::Task<net::Response> serve_process(Context& context, net::Request& request, const net::Target& target) {
  const JournaledHandler handler = [&](std::shared_ptr<broker::Journal> journal) {
    return parse_and_run(context, request, target, std::move(journal));
  };
  co_return co_await run_once(context, request, handler, "");
}

}  // namespace qcws::api
