#include "api/processes.h"

#include <fmt/core.h>

#include "api/contract_generic.h"
#include "api/requested.h"

namespace qcws::api {
namespace {

net::Task<net::Response> run(Context& context, const net::Request& request, const net::Target& target,
                             const soap::Envelope& envelope) {
  require_understood(context, envelope);
  if (envelope.payload() && envelope.payload()->next_sibling()) {
    throw InputError("a process takes one element in the Body, and this one has more");
  }
  engine::Invocation invocation = invocation_for(context, request, envelope);
  const std::string& name = target.segments[1];
  invocation.program = context.deployments.find(name);
  if (!invocation.program) throw InputError(fmt::format("no process named '{}' is deployed", name));
  invocation.requirements = requested_in(envelope, target);
  const bool is_wrapped = is_generic_request(invocation.input);
  if (is_wrapped) invocation.input = generic_input(*invocation.input);

  engine::Result result = co_await context.engine.invoke(invocation);
  if (is_wrapped && !result.fault) result.output = generic_response(result.output);
  net::Response response = result.fault ? soap::fault_response(*result.fault, envelope.version())
                                        : soap::make_response(envelope.version(), result.output);
  set_execution_headers(response.headers, result.record.id, request.received, result.record.cost);
  co_return response;
}

}  // namespace

net::Task<net::Response> serve_process(Context& context, net::Request& request, const net::Target& target) {
  const SoapHandler handler = [&](const soap::Envelope& envelope) {
    std::string().swap(request.body);  // a request that waits needs only its tree
    return run(context, request, target, envelope);
  };
  net::Response response = co_await handle_soap(request, handler);
  ensure_execution_headers(context, request, response);
  co_return response;
}

}  // namespace qcws::api
