#include "api/broker_service.h"

#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <string_view>
#include <vector>

#include <fmt/core.h>

#include "api/broker_requests.h"
#include "api/broker_responses.h"
#include "api/requested.h"
#include "net/url.h"
#include "xml/escape.h"
#include "xml/text.h"

namespace qcws {
const std::map<std::string_view, std::string_view>& embedded_contracts();
}

namespace qcws::api {
namespace {

constexpr std::string_view placeholder_address = "http://localhost:8080/broker";

// One request to an operation.
struct Exchange {
  Context& context;
  const net::Request& request;
  const soap::Envelope& envelope;
  xml::Element payload;
  net::Headers& answer_headers;  // sent with a fault too
};

std::shared_ptr<const engine::Program> program_for(const Context& context, const ProcessRequest& asked) {
  if (!asked.name) return context.deployments.compile(asked.source);
  auto program = context.deployments.find(*asked.name);
  if (!program) throw InputError(fmt::format("no process named '{}' is deployed", *asked.name));
  return program;
}

ProcessAddress address_of(const Exchange& exchange, const engine::Program& program) {
  const std::string& name = program.process().name;
  return {name, base_url(exchange.context, exchange.request) + "/processes/" + net::percent_encode(name)};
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
  engine::Invocation invocation = invocation_for(exchange.request, exchange.envelope);
  invocation.program = program_for(exchange.context, asked);
  invocation.requirements = std::move(asked.requirements);
  invocation.input = asked.input;
  engine::Result result = co_await exchange.context.engine.invoke(invocation);
  exchange.answer_headers.set("QCWS-Execution-Id", result.record.id);
  if (result.fault) throw soap::FaultError(std::move(*result.fault));
  co_return encode_invoke(result.output, result.record);
}

net::Task<std::string> get_execution(const Exchange& exchange) {
  const std::string id = decode_get_execution(exchange.payload);
  auto finding = exchange.context.store.find_execution(id);
  const std::optional<ExecutionRecord> record = co_await std::move(finding);
  if (!record) throw InputError(fmt::format("there is no execution with the id '{}'", id));
  co_return encode_get_execution(*record);
}

void require_class(const Catalog& catalog, std::string_view name) {
  if (catalog.find_class(name) != nullptr) return;
  std::vector<std::string_view> known;
  known.reserve(catalog.classes.size());
  for (const ServiceClass& service_class : catalog.classes) known.emplace_back(service_class.name);
  throw InputError(xml::unknown_name("class", name, known));
}

net::Task<std::string> get_qos(const Exchange& exchange) {
  const std::optional<std::string> only_class = decode_get_qos(exchange.payload);
  const auto live = exchange.context.broker.live_catalog();
  if (only_class) require_class(live->catalog(), *only_class);

  std::vector<LevelQos> levels;
  for (const broker::LiveLevel& level : live->levels()) {
    if (only_class && level.service_class->name != *only_class) continue;
    levels.push_back({.service_class = level.service_class->name,
                      .provider = level.provider->name,
                      .declared = *level.level,
                      .slots_in_use = level.state->slots_taken.load(),
                      .measured = level.state->monitor.measured()});
  }
  co_return encode_get_qos(levels);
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

struct Operation {
  std::string_view name;
  net::Task<std::string> (*run)(const Exchange&);  // gives the response element
};

constexpr std::array operations{
    Operation{"Plan", plan},
    Operation{"Invoke", invoke},
    Operation{"GetExecution", get_execution},
    Operation{"GetQos", get_qos},
    Operation{"Deploy", deploy},
    Operation{"Undeploy", undeploy},
    Operation{"ListProcesses", list_processes},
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

// Other paths take requirements this way, so a client may expect it here. A limit must never be ignored.
void refuse_outer_requirements(const net::Request& request, const soap::Envelope& envelope) {
  const auto names_wsdl = [](const auto& parameter) {
    return net::equals_ignoring_case(parameter.first, "wsdl");
  };
  if (find_requirements_header(envelope) ||
      !std::ranges::all_of(net::parse_target(request.target).query, names_wsdl)) {
    throw InputError("at /broker, requirements go inside Plan or Invoke, not in a header or the query");
  }
}

net::Task<net::Response> dispatch(Context& context, const net::Request& request,
                                  const soap::Envelope& envelope, net::Headers& answer_headers) {
  envelope.require_understood({});
  refuse_outer_requirements(request, envelope);
  const Exchange exchange{context, request, envelope, envelope.payload().value_or(xml::Element()),
                          answer_headers};
  const Operation& operation = operation_for(exchange.payload);
  const std::string answer = co_await operation.run(exchange);
  co_return soap::make_response(envelope.version(), answer);
}

std::string contract_at(std::string_view address) {
  const std::string location = xml::escape_attribute(address);
  std::string contract(embedded_contracts().at("broker.wsdl"));
  for (std::size_t at = contract.find(placeholder_address); at != std::string::npos;
       at = contract.find(placeholder_address, at + location.size())) {
    contract.replace(at, placeholder_address.size(), location);
  }
  return contract;
}

}  // namespace

net::Task<net::Response> serve_broker(Context& context, net::Request& request) {
  if (asks_for_wsdl(request)) co_return xml_response(contract_at(base_url(context, request) + "/broker"));
  net::Headers answer_headers;
  const SoapHandler handler = [&](const soap::Envelope& envelope) {
    return dispatch(context, request, envelope, answer_headers);
  };
  net::Response response = co_await handle_soap(request, handler);
  for (const net::Header header : answer_headers) response.headers.add(header.name, header.value);
  co_return response;
}

}  // namespace qcws::api
