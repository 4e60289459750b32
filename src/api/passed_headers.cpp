#include "api/passed_headers.h"

#include <algorithm>
#include <array>
#include <stdexcept>

#include <fmt/core.h>

#include "access/credentials.h"
#include "net/log.h"

namespace qcws::api {
namespace {

// A final dash stands for every name that starts so.
template <std::size_t size>
bool is_among(std::string_view name, const std::array<std::string_view, size>& patterns) {
  return std::ranges::any_of(patterns, [&](std::string_view pattern) {
    if (name.size() < pattern.size()) return false;
    return net::equals_ignoring_case(pattern.ends_with('-') ? name.substr(0, pattern.size()) : name, pattern);
  });
}

constexpr auto headers_of_one_hop = std::to_array<std::string_view>(
    {"Connection", "Keep-Alive", "Transfer-Encoding", "TE", "Trailer", "Upgrade", "Proxy-", "QCWS-"});

constexpr auto headers_of_one_request =
    std::to_array<std::string_view>({"Content-", "SOAPAction", "Host", "Expect", "Accept-Encoding"});

constexpr auto headers_with_credentials =
    std::to_array<std::string_view>({"Authorization", "Cookie", "Cookie2"});

// The digests are of the bytes before they were inflated.
constexpr auto headers_of_one_provider = std::to_array<std::string_view>(
    {"Server", "Date", "Set-Cookie", "Location", "Content-Location", "Alt-Svc", "Strict-Transport-Security",
     "Access-Control-", "Content-Length", "Content-Encoding", "Content-MD5", "Content-Digest", "Repr-Digest",
     "Digest", "WWW-Authenticate"});

}  // namespace

PassedHeaders::PassedHeaders() : http_{"traceparent", "tracestate"} {
  for (const char* uri :
       {"http://docs.oasis-open.org/ws-tx/wscoor/2006/06", "http://docs.oasis-open.org/ws-tx/wscoor/2006/03",
        "http://schemas.xmlsoap.org/ws/2004/10/wscoor", "http://schemas.xmlsoap.org/ws/2003/09/wscoor",
        "http://schemas.xmlsoap.org/ws/2002/08/wscoor"}) {
    soap_.push_back({uri, "CoordinationContext"});
  }
}

void PassedHeaders::choose_soap(std::string_view name) {
  if (name == "none") return soap_.clear();
  const std::size_t brace = name.find('}');
  if (!name.starts_with('{') || brace >= name.size() - 1 || name.find_first_of(" :", brace) != name.npos) {
    throw std::invalid_argument(fmt::format("'{}' is not {{namespace}}name, {{namespace}}* or none", name));
  }
  soap_.push_back({std::string(name.substr(1, brace - 1)), std::string(name.substr(brace + 1))});
}

void PassedHeaders::choose_http(std::string_view name) {
  if (name == "none") return http_.clear();
  net::Headers().add(name, "");  // refuses what cannot be a name
  if (is_among(name, headers_of_one_hop) || is_among(name, headers_of_one_request)) {
    throw std::invalid_argument(fmt::format("the broker sets the header '{}' itself", name));
  }
  (is_among(name, headers_with_credentials) ? withheld_ : http_).emplace_back(name);
}

void PassedHeaders::warn_of_withheld() const {
  for (const std::string& name : withheld_)
    log::warning("pass-http-header: '{}' holds a client's credentials, and is never passed on", name);
}

bool PassedHeaders::includes(xml::Element soap_header) const {
  if (access::is_security_header(soap_header.namespace_uri(), soap_header.local_name())) return false;
  return std::ranges::any_of(soap_, [&](const xml::QName& name) {
    return name.namespace_uri == soap_header.namespace_uri() &&
           (name.local_name == "*" || name.local_name == soap_header.local_name());
  });
}

bool PassedHeaders::includes(std::string_view http_name) const {
  return std::ranges::any_of(
      http_, [&](const std::string& name) { return net::equals_ignoring_case(name, http_name); });
}

bool is_end_to_end(std::string_view http_name) {
  return !is_among(http_name, headers_of_one_hop) && !is_among(http_name, headers_of_one_provider);
}

}  // namespace qcws::api
