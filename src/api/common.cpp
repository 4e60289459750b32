#include "api/common.h"

#include <algorithm>
#include <cctype>

#include <fmt/compile.h>

#include "api/guard.h"
#include "api/requested.h"
#include "broker/execution_log.h"
#include "broker/identifier.h"
#include "net/url.h"
#include "soap/header_blocks.h"

namespace qcws::api {
namespace {

bool is_authority(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char character) {
    return std::isalnum(character) != 0 ||
           std::string_view("-._:[]").find(static_cast<char>(character)) != std::string_view::npos;
  });
}

void log_failed_request(const net::Request& request, const std::exception& error) {
  log::about({.trace_id = net::TraceId::in(request.headers)}, log::Level::error, "{} failed: {}",
             request.target, error.what());
}

}  // namespace

std::string base_url(const Context& context, const net::Request& request) {
  if (!context.public_url.empty()) return context.public_url;
  const std::string_view host = request.headers.get("Host");
  return (request.over_tls ? "https://" : "http://") + std::string(is_authority(host) ? host : "localhost");
}

bool asks_for_wsdl(const net::Request& request) {
  if (request.method != "GET" && request.method != "HEAD") return false;
  return std::ranges::any_of(net::parse_target(request.target).query, names_wsdl);
}

net::Response xml_response(std::string document) {
  return net::make_response(200, "text/xml; charset=utf-8", std::move(document));
}

net::Task<net::Response> handle_soap(const net::Request& request, const SoapHandler& handler) {
  if (request.method != "POST") co_return method_not_allowed();
  const std::string_view content_type = request.headers.get("Content-Type");
  std::optional<soap::Envelope> envelope;
  net::Response response;
  try {
    envelope = soap::Envelope::parse(request.body, content_type);
    response = co_await handler(*envelope);
  } catch (const std::exception&) {
    response = fault_for_current_exception(
        request, envelope ? envelope->version() : soap::version_from_content_type(content_type));
  }
  if (envelope) soap::address_answer(response, *envelope);
  co_return response;
}

net::Response fault_for_current_exception(const net::Request& request, soap::Version version) {
  try {
    throw;
  } catch (const Forbidden& forbidden) {
    net::Response response = soap::fault_response(forbidden.fault(), version);
    response.status = 403;
    return response;
  } catch (const soap::FaultError& error) {
    return soap::fault_response(error.fault(), error.version().value_or(version));
  } catch (const InputError& error) {
    return soap::fault_response(soap::bad_request(error.what()), version);
  } catch (const store::StoreError& error) {
    log_failed_request(request, error);
    return soap::fault_response({.reason = std::string(store::unavailable_reason),
                                 .subcode = xml::QName{std::string(soap::qcws_namespace), "StoreUnavailable"},
                                 .is_known_by_subcode = true},
                                version);
  } catch (const std::exception& error) {
    log_failed_request(request, error);
    return soap::fault_response({.reason = "the broker failed; its log says why"}, version);
  }
}

net::Response method_not_allowed() {
  net::Response response = net::text_response(405, "POST a SOAP envelope here\n");
  response.headers.set("Allow", "POST");
  return response;
}

std::optional<net::Response> refusal_unless_get(const net::Request& request) {
  if (request.method == "GET" || request.method == "HEAD") return std::nullopt;
  net::Response response = net::text_response(405, "use GET or HEAD\n");
  response.headers.set("Allow", "GET, HEAD");
  return response;
}

void require_understood(const Context& context, const soap::Envelope& envelope,
                        const std::vector<xml::QName>& message_parts) {
  if (envelope.headers().empty()) return;
  std::vector<xml::QName> understood = requirements_headers();
  understood.insert(understood.end(), message_parts.begin(), message_parts.end());
  for (const xml::Element header : envelope.headers()) {
    if (!soap::is_supported_addressing(header) && !context.passed_headers.includes(header)) continue;
    xml::QName name = header.qname();
    if (std::ranges::find(understood, name) == understood.end()) understood.push_back(std::move(name));
  }
  envelope.require_understood(understood);
}

void set_execution_headers(net::Headers& headers, std::string_view execution_id, net::TimePoint received,
                           Amount cost) {
  const auto time =
      std::chrono::duration_cast<std::chrono::microseconds>(net::Clock::now() - received).count();
  headers.set("QCWS-Execution-Id", execution_id);
  headers.set("QCWS-Time-Ms", fmt::format(FMT_COMPILE("{}.{:03}"), time / 1000, time % 1000));
  headers.set("QCWS-Cost", format_amount(cost));
}

void ensure_execution_headers(const Context& context, const net::Request& request, net::Response& response) {
  if (request.method != "POST" || response.headers.contains("QCWS-Execution-Id")) return;
  // The records stay in memory, so what a client wrote is cut short.
  constexpr std::size_t most_kept = 300;
  const auto fault = soap::Envelope::parse(response.body, response.headers.get("Content-Type")).fault();
  const auto time = net::time_since(request.received);
  ExecutionRecord record{
      .id = broker::new_identifier(),
      .process = request.target.substr(0, std::min(request.target.find('?'), most_kept)),
      .started = std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now()) - time,
      .actual_time = time,
      .outcome = Outcome::refused,
      .detail = fault ? fault->reason.substr(0, most_kept) : ""};
  record.caller = request.caller;
  set_execution_headers(response.headers, record.id, request.received, 0);
  // Routine, since a line for each request that is shed would add to the overload.
  broker::log_end(record, net::TraceId::in(request.headers), Outcome::refused);
  context.broker.meters().count_rejection(record);
  context.recent.keep(std::move(record));
}

engine::Invocation invocation_for(const Context& context, const net::Request& request,
                                  const soap::Envelope& envelope) {
  engine::Invocation invocation{.input = envelope.payload(),
                                .version = envelope.version(),
                                .received = request.received,
                                .client_gone = [&request] { return request.client_hung_up(); }};
  invocation.caller = request.caller;
  invocation.trace_id = net::TraceId::in(request.headers);
  for (const xml::Element header : envelope.headers()) {
    if (context.passed_headers.includes(header)) invocation.soap_headers.push_back(header);
  }
  for (const net::Header header : request.headers) {
    if (context.passed_headers.includes(header.name)) invocation.http_headers.add(header.name, header.value);
  }
  return invocation;
}

}  // namespace qcws::api
