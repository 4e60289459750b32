#include "api/broker_service/service.h"

#include <algorithm>
#include <string_view>

#include "api/broker_service/operations.h"
#include "api/embedded_contracts.h"
#include "api/repeats.h"
#include "api/requested.h"
#include "net/url.h"
#include "xml/escape.h"

namespace qcws::api {
namespace {

constexpr std::string_view placeholder_address = "http://localhost:8080/broker";

// Other paths take requirements this way, so a client may expect it here. A limit must never be ignored.
void refuse_outer_requirements(const net::Request& request, const soap::Envelope& envelope) {
  if (find_requirements_header(envelope) ||
      !std::ranges::all_of(net::parse_target(request.target).query, names_wsdl)) {
    throw InputError(
        "at /broker, requirements go inside Plan, Invoke or Reserve, not in a header or the query");
  }
}

net::Task<net::Response> dispatch(Context& context, const net::Request& request,
                                  const soap::Envelope& envelope, net::Headers& answer_headers,
                                  std::shared_ptr<broker::Journal> journal) {
  require_understood(context, envelope);
  refuse_outer_requirements(request, envelope);
  const Exchange exchange{context,        request,
                          envelope,       envelope.payload().value_or(xml::Element()),
                          answer_headers, std::move(journal)};
  const std::string answer = co_await run_operation(exchange);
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

net::Task<net::Response> answer_operation(Context& context, net::Request& request,
                                          std::shared_ptr<broker::Journal> journal) {
  net::Headers answer_headers;
  bool is_invoke = false;
  const SoapHandler handler = [&](const soap::Envelope& envelope) {
    const std::optional<xml::Element> payload = envelope.payload();
    is_invoke = payload && payload->is(soap::qcws_namespace, "Invoke");
    return dispatch(context, request, envelope, answer_headers, journal);
  };
  net::Response response = co_await handle_soap(request, handler);
  for (const net::Header header : answer_headers) response.headers.add(header.name, header.value);
  if (is_invoke) ensure_execution_headers(context, request, response);
  co_return response;
}

}  // namespace

net::Task<net::Response> serve_broker(Context& context, net::Request& request) {
  if (asks_for_wsdl(request)) co_return xml_response(contract_at(base_url(context, request) + "/broker"));
  const JournaledHandler handler = [&](std::shared_ptr<broker::Journal> journal) {
    return answer_operation(context, request, std::move(journal));
  };
  co_return co_await run_once(context, request, handler, "Invoke");
}

}  // namespace qcws::api
