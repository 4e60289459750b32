#include "api/processes.h"

#include <fmt/core.h>

#include "api/requested.h"

namespace qcws::api {
namespace {

net::Task<net::Response> run(Context& context, const net::Request& request, const net::Target& target,
                             const soap::Envelope& envelope) {
  envelope.require_understood(requirements_headers());
  if (envelope.payload() && envelope.payload()->next_sibling()) {
    throw InputError("a process takes one element in the Body, and this one has more");
  }
  engine::Invocation invocation = invocation_for(request, envelope);
  const std::string& name = target.segments[1];
  invocation.program = context.deployments.find(name);
  if (!invocation.program) throw InputError(fmt::format("no process named '{}' is deployed", name));
  invocation.requirements = requested_in(envelope, target);

  const engine::Result result = co_await context.engine.invoke(invocation);
  net::Response response = result.fault ? soap::fault_response(*result.fault, envelope.version())
                                        : soap::make_response(envelope.version(), result.output);
  response.headers.set("QCWS-Execution-Id", result.record.id);
  co_return response;
}

}  // namespace

net::Task<net::Response> serve_process(Context& context, const net::Request& request,
                                       const net::Target& target) {
  const SoapHandler handler = [&](const soap::Envelope& envelope) {
    return run(context, request, target, envelope);
  };
  co_return co_await handle_soap(request, handler);
}

}  // namespace qcws::api
