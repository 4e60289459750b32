#include "api/contracts.h"

#include <charconv>

#include <fmt/core.h>

#include "api/contract_generic.h"
#include "api/leases.h"
#include "soap/wsdl_publishing.h"

namespace qcws::api {
namespace {

net::Response no_contract(const std::string& reason) {
  return net::text_response(404, reason + "\n");
}

// Other parameters are requirements, and stay in the address so that every call carries them.
net::Response contract_document(const soap::Interface& interface, const std::string& base,
                                const net::Target& target) {
  std::string address = base;
  for (const std::string& segment : target.segments) address += "/" + net::percent_encode(segment);
  std::string_view number;
  char separator = '?';
  for (const auto& [name, value] : target.query) {
    if (net::equals_ignoring_case(name, soap::document_parameter)) {
      number = value;
    } else if (!name.empty()) {
      address += std::exchange(separator, '&') + net::percent_encode(name) + "=" + net::percent_encode(value);
    }
  }

  std::size_t index = 0;
  const auto [end, error] = std::from_chars(number.begin(), number.end(), index);
  if (!number.empty() &&
      (error != std::errc() || end != number.end() || index >= interface.documents.size())) {
    return no_contract(
        "the WSDL has no such document; if it refers to this one, the broker's log says why "
        "that could not be read");
  }
  return xml_response(soap::publish_document(interface, index, address));
}

net::Response class_contract(Context& context, const std::string& name, const std::string& base,
                             const net::Target& target) {
  const auto live = context.broker.live_catalog();
  const ServiceClass* service_class = live->catalog().find_class(name);
  if (service_class == nullptr) return no_contract(fmt::format("the catalog has no class named '{}'", name));
  const soap::Interface* interface = live->snapshot().interface_of(*service_class);
  if (interface == nullptr) {
    return no_contract(fmt::format(
        "class '{}' has no WSDL: give it a wsdl attribute in the catalog. It takes calls without one.",
        name));
  }
  return contract_document(*interface, base, target);
}

net::Response process_contract(Context& context, const std::string& base, const net::Target& target) {
  const std::string& name = target.segments[1];
  const engine::Deployment deployment = context.deployments.describe(name);
  if (!deployment.program) return no_contract(fmt::format("no process named '{}' is deployed", name));
  if (deployment.interface) return contract_document(*deployment.interface, base, target);
  if (!deployment.program->process().wsdl.empty()) {
    return net::text_response(
        503,
        fmt::format("the WSDL of process '{}' could not be read when the broker started; deploy it again\n",
                    name));
  }
  soap::Interface generic;
  generic.documents.push_back({.location = "process.wsdl", .bytes = std::string(generic_wsdl())});
  return contract_document(generic, base, target);
}

}  // namespace

bool asks_for_contract(const net::Request& request, const net::Target& target) {
  const std::vector<std::string>& path = target.segments;
  const bool has_one = (path.size() == 2 && (path[0] == "services" || path[0] == "processes")) ||
                       (path.size() >= 3 && path[0] == "leases");
  return has_one && asks_for_wsdl(request);
}

net::Task<net::Response> serve_contract(Context& context, const net::Request& request,
                                        const net::Target& target) {
  const std::string base = base_url(context, request);
  if (target.segments[0] == "processes") co_return process_contract(context, base, target);
  if (target.segments[0] == "services") co_return class_contract(context, target.segments[1], base, target);
  try {
    const std::string name = co_await class_of_leased_step(context, request, target);
    co_return class_contract(context, name, base, target);
  } catch (const InputError& error) {
    co_return no_contract(error.what());
  }
}

}  // namespace qcws::api
