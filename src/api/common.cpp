#include "api/common.h"

#include <algorithm>
#include <cctype>

#include "net/log.h"
#include "net/url.h"

namespace qcws::api {
namespace {

bool is_authority(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char character) {
    return std::isalnum(character) != 0 ||
           std::string_view("-._:[]").find(static_cast<char>(character)) != std::string_view::npos;
  });
}

net::Response method_not_allowed() {
  net::Response response = net::text_response(405, "POST a SOAP envelope here\n");
  response.headers.set("Allow", "POST");
  return response;
}

}  // namespace

std::string base_url(const Context& context, const net::Request& request) {
  if (!context.public_url.empty()) return context.public_url;
  const std::string_view host = request.headers.get("Host");
  return "http://" + std::string(is_authority(host) ? host : "localhost");
}

bool asks_for_wsdl(const net::Request& request) {
  if (request.method != "GET" && request.method != "HEAD") return false;
  return std::ranges::any_of(net::parse_target(request.target).query, [](const auto& parameter) {
    return net::equals_ignoring_case(parameter.first, "wsdl");
  });
}

net::Response xml_response(std::string document) {
  return net::make_response(200, "text/xml; charset=utf-8", std::move(document));
}

net::Task<net::Response> handle_soap(const net::Request& request, const SoapHandler& handler) {
  if (request.method != "POST") co_return method_not_allowed();
  const std::string_view content_type = request.headers.get("Content-Type");
  soap::Version version = soap::version_from_content_type(content_type);
  try {
    const soap::Envelope envelope = soap::Envelope::parse(request.body, content_type);
    version = envelope.version();
    co_return co_await handler(envelope);
  } catch (const soap::FaultError& error) {
    co_return soap::fault_response(error.fault(), error.version().value_or(version));
  } catch (const InputError& error) {
    co_return soap::fault_response(soap::bad_request(error.what()), version);
  } catch (const std::exception& error) {
    log::error("{} failed: {}", request.target, error.what());
    co_return soap::fault_response({.reason = "the broker failed; its log says why"}, version);
  }
}

engine::Invocation invocation_for(const net::Request& request, const soap::Envelope& envelope) {
  return {.input = envelope.payload(),
          .version = envelope.version(),
          .received = request.received,
          .client_gone = [&request] { return request.client_hung_up(); }};
}

}  // namespace qcws::api
