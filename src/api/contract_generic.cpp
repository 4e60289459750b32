#include "api/contract_generic.h"

#include <fmt/core.h>

#include "api/embedded_contracts.h"

namespace qcws::api {
namespace {

constexpr std::string_view generic_namespace = "urn:qcws:process:1";

}  // namespace

std::string_view generic_wsdl() {
  return embedded_contracts().at("process.wsdl");
}

bool is_generic_request(const std::optional<xml::Element>& payload) {
  return payload && payload->is(generic_namespace, "Run");
}

std::optional<xml::Element> generic_input(xml::Element request) {
  const xml::Element input = request.first_child();
  if (!input) return std::nullopt;
  if (input.next_sibling()) throw InputError("Run takes one element, and this one has more");
  return input;
}

std::string generic_response(std::string_view output) {
  return fmt::format(R"(<run:RunResponse xmlns:run="{}">{}</run:RunResponse>)", generic_namespace, output);
}

}  // namespace qcws::api
