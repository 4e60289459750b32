#include "api/broker_service/operations.h"

#include <array>
#include <memory>
#include <string_view>
#include <vector>

#include <fmt/core.h>

#include "access/permissions.h"
#include "api/admission.h"
#include "api/broker_service/qos_view.h"
#include "api/broker_service/report.h"
#include "api/broker_service/requests.h"
#include "api/broker_service/responses.h"
#include "api/executions.h"
#include "api/guard.h"
#include "api/processes.h"
#include "api/requested.h"
#include "bpel/wire.h"
#include "net/workers.h"
#include "upkeep/catalog_keeper.h"
#include "xml/text.h"

namespace qcws::api {
namespace {

std::shared_ptr<const engine::Program> program_for(const Context& context, const ProcessRequest& asked) {
  if (!asked.name) return context.deployments.compile(asked.source);
  auto program = context.deployments.find(*asked.name);
  if (!program) throw InputError(fmt::format("no process named '{}' is deployed", *asked.name));
  return program;
}

ProcessAddress address_of(const Exchange& exchange, const engine::Program& program) {
  const std::string& name = program.process().name;
  return {name, process_url(exchange.context, exchange.request, name)};
}

net::Task<std::string> plan(const Exchange& exchange) {
  const ProcessRequest asked = decode_plan(exchange.payload);
  const auto program = program_for(exchange.context, asked);
  const Plan best = co_await exchange.context.engine.plan(*program, asked.requirements);
  if (!best.found()) throw soap::FaultError(soap::no_plan(best));
  co_return encode_plan(best);
}

net::Task<std::string> invoke(const Exchange& exchange) {
  ProcessRequest asked = decode_invoke(exchange.payload);
  if (!asked.name) require_permission(exchange.context, exchange.request, access::invoking_inline);
  engine::Invocation invocation = invocation_for(exchange.context, exchange.request, exchange.envelope);
  invocation.program = program_for(exchange.context, asked);
  invocation.is_inline = !asked.name;
  invocation.requirements = std::move(asked.requirements);
  shed_if_late(exchange.request, invocation.requirements, &invocation.program->process());
  invocation.input = asked.input;
  invocation.journal = exchange.journal;
  if (invocation.program->process().bpel) {
    choose_operation(exchange.context, invocation, exchange.request, exchange.envelope);
    if (bpel::response_size(*invocation.operation) > 1) {
      throw InputError(fmt::format("operation '{}' answers with several elements, so call it at {}",
                                   invocation.operation->name,
                                   address_of(exchange, *invocation.program).address));
    }
  }
  engine::Result result = co_await exchange.context.engine.invoke(invocation);
  set_execution_headers(exchange.answer_headers, result.record.id, exchange.request.received,
                        result.record.cost);
  if (result.fault) throw soap::FaultError(std::move(*result.fault));
  co_return encode_invoke(result.output, result.record);
}

net::Task<std::string> reserve(const Exchange& exchange) {
  ProcessRequest asked = decode_reserve(exchange.payload);
  engine::LeaseRequest wish{.program = program_for(exchange.context, asked),
                            .requirements = std::move(asked.requirements),
                            .expires_in = asked.expires_in,
                            .received = exchange.request.received};
  shed_if_late(exchange.request, wish.requirements, &wish.program->process());
  wish.caller = exchange.request.caller;
  wish.source = std::move(asked.source);
  wish.trace_id = net::TraceId::in(exchange.request.headers);
  wish.client_gone = [&request = exchange.request] { return request.client_hung_up(); };
  auto reserving = exchange.context.leases.reserve(std::move(wish));
  const engine::GrantedLease lease = co_await std::move(reserving);
  co_return encode_reserve(lease, base_url(exchange.context, exchange.request));
}

net::Task<std::string> release(const Exchange& exchange) {
  auto releasing = exchange.context.leases.release(decode_release(exchange.payload),
                                                   lease_user(exchange.context, exchange.request));
  const ExecutionRecord record = co_await std::move(releasing);
  co_return encode_release(for_client(exchange.context, record));
}

net::Task<std::string> report(const Exchange& exchange) {
  apply_report(exchange.payload, *exchange.context.broker.live_catalog());
  co_return encode_report();
}

net::Task<std::string> get_execution(const Exchange& exchange) {
  const std::string id = decode_get_execution(exchange.payload);
  auto finding = find_execution(exchange.context, exchange.request, id);
  const std::optional<FoundExecution> found = co_await std::move(finding);
  if (!found) throw InputError(fmt::format("there is no execution with the id '{}'", id));
  co_return encode_get_execution(found->record, found->is_running);
}

net::Task<std::string> get_qos(const Exchange& exchange) {
  const std::optional<std::string> only_class = decode_get_qos(exchange.payload);
  const auto live = exchange.context.broker.live_catalog();
  if (only_class) class_named(live->catalog(), *only_class);

  auto describe = [&] { return describe_qos(*live, only_class); };
  constexpr std::size_t most_levels_on_a_loop = 200;
  if (live->levels().size() <= most_levels_on_a_loop) co_return describe();
  static net::Workers writer(1);
  co_return co_await writer.run(describe);
}

net::Task<std::string> deploy(const Exchange& exchange) {
  auto deploying = exchange.context.deployments.deploy(decode_deploy(exchange.payload));
  const auto program = co_await std::move(deploying);
  co_return encode_deploy(address_of(exchange, *program));
}

net::Task<std::string> undeploy(const Exchange& exchange) {
  auto undeploying = exchange.context.deployments.undeploy(decode_undeploy(exchange.payload));
  co_await std::move(undeploying);
  co_return encode_undeploy();
}

net::Task<std::string> list_processes(const Exchange& exchange) {
  decode_list_processes(exchange.payload);
  std::vector<ProcessAddress> processes;
  for (const engine::Deployment& deployment : exchange.context.deployments.list()) {
    processes.push_back(address_of(exchange, *deployment.program));
  }
  co_return encode_list_processes(processes);
}

net::Task<std::string> list_sources(const Exchange& exchange) {
  decode_list_sources(exchange.payload);
  co_return encode_list_sources(exchange.context.directory.sources());
}

struct Operation {
  std::string_view name;
  net::Task<std::string> (*run)(const Exchange&);  // gives the response element
};

constexpr std::array operations{
    Operation{"Plan", plan},
    Operation{"Invoke", invoke},
    Operation{"Reserve", reserve},
    Operation{"Release", release},
    Operation{"Report", report},
    Operation{"GetExecution", get_execution},
    Operation{"GetQos", get_qos},
    Operation{"Deploy", deploy},
    Operation{"Undeploy", undeploy},
    Operation{"ListProcesses", list_processes},
    Operation{"ListSources", list_sources},
};

const Operation& operation_for(xml::Element payload) {
  if (!payload) throw InputError("the body is empty, so it names no operation");
  std::vector<std::string_view> known;
  for (const Operation& operation : operations) {
    if (payload.is(soap::qcws_namespace, operation.name)) return operation;
    if (payload.local_name() == operation.name) {
      throw InputError(
          fmt::format("operation '{}' must be in the namespace {}", operation.name, soap::qcws_namespace));
    }
    known.push_back(operation.name);
  }
  throw InputError(xml::unknown_name("operation", payload.local_name(), known));
}

}  // namespace

net::Task<std::string> run_operation(const Exchange& exchange) {
  const Operation& operation = operation_for(exchange.payload);
  require_permission(exchange.context, exchange.request, operation.name);
  return operation.run(exchange);
}

}  // namespace qcws::api
