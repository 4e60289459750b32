#include "engine/step_request.h"

#include <fmt/core.h>

#include "soap/envelope.h"
#include "soap/header_blocks.h"
#include "soap/wsdl.h"
#include "xml/peek.h"
#include "xml/text.h"

namespace qcws::engine {
namespace {

const soap::Operation& operation_named(const std::string& name, const soap::Interface& interface,
                                       const ServiceClass& service_class, const Position& position) {
  if (const soap::Operation* operation = interface.find_by_name(name)) return *operation;
  std::vector<std::string_view> known;
  known.reserve(interface.operations.size());
  for (const soap::Operation& operation : interface.operations) known.emplace_back(operation.name);
  throw InputError(position, fmt::format("in the WSDL of class '{}': {}", service_class.name,
                                         xml::unknown_name("operation", name, known)));
}

}  // namespace

void check_operations(const Process& process, const discovery::Snapshot& snapshot) {
  for_each_activity(process.body, [&](const Activity& step) {
    if (step.kind != Activity::Kind::invoke) return;
    const ServiceClass* service_class = snapshot.catalog.find_class(step.service_class);
    if (service_class == nullptr) return;
    const soap::Interface* interface = snapshot.interface_of(*service_class);
    const auto check = [&](const Call& call) {
      if (interface && !call.operation.empty())
        operation_named(call.operation, *interface, *service_class, step.position());
    };
    check(step.behaviour->call);
    if (step.behaviour->compensation) check(*step.behaviour->compensation);
  });
}

broker::Message make_step_request(const Activity& step, const Call& call, std::string_view payload,
                                  const discovery::Snapshot& snapshot, const Invocation& invocation) {
  const ServiceClass& service_class = *snapshot.catalog.find_class(step.service_class);
  const soap::Interface* interface = snapshot.interface_of(service_class);
  const soap::Version client_version = invocation.version;

  std::string name = call.operation;
  const soap::Operation* operation = nullptr;
  if (name.empty()) {
    const xml::QName root = xml::root_name(payload);
    if (interface != nullptr) operation = interface->find_by_request(root.namespace_uri, root.local_name);
    name = operation != nullptr ? operation->name : root.local_name;
  } else if (interface != nullptr) {
    operation = &operation_named(name, *interface, service_class, step.position());
  }

  const soap::Binding fallback{client_version, call.action.value_or("")};
  const soap::Binding& binding = operation != nullptr ? operation->binding(client_version) : fallback;
  return make_bound_request(service_class, name, binding, payload, {}, invocation);
}

broker::Message make_bound_request(const ServiceClass& service_class, const std::string& operation,
                                   const soap::Binding& binding, std::string_view payload, std::string blocks,
                                   const Invocation& invocation) {
  for (const xml::Element header : invocation.soap_headers) {
    blocks += soap::translate_header(header, invocation.version, binding.version);
  }
  net::Request request = soap::make_request(binding.version, binding.action, payload, blocks);
  for (const net::Header header : invocation.http_headers) request.headers.add(header.name, header.value);
  return {std::move(request), operation, service_class.is_idempotent(operation)};
}

}  // namespace qcws::engine
