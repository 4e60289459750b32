#include "access/exposure.h"

#include <fmt/core.h>

#include "model/input_error.h"
#include "net/host_policy.h"

namespace qcws::access {
namespace {

std::string_view host_in(std::string_view authority) {
  if (authority.starts_with('[')) return authority.substr(1, authority.find(']') - 1);
  return authority.substr(0, authority.find(':'));
}

bool is_origin_at(std::string_view origin, std::string_view authority) {
  return net::is_url(origin) && net::equals_ignoring_case(origin.substr(origin.find("//") + 2), authority);
}

// The page that has the link cannot read what it leads to.
bool follows_a_link(const net::Request& request) {
  return request.method == "GET" && request.headers.get("Sec-Fetch-Dest") == "document";
}

}  // namespace

bool is_loopback(std::string_view host) {
  return host == "127.0.0.1" || net::supplier_at(host) == net::Supplier::this_machine;
}

void require_safe_to_listen(const net::HostPort& address, const Settings& settings) {
  const bool has_users = !settings.users.empty();
  if (has_users && settings.anonymous_anywhere)
    throw InputError("anonymous: 'anywhere' contradicts users, with which every client must sign in");
  if (has_users || settings.anonymous_anywhere || is_loopback(address.host)) return;
  throw InputError(
      fmt::format("listen: {} is not a loopback address, and nobody has to sign in. Give --users FILE (see "
                  "`qcws user --help`), or --anonymous anywhere to let all who reach the port do everything",
                  address.host));
}

OriginRule::OriginRule(const net::HostPort& listening, std::string_view public_url)
    : listens_on_loopback_(is_loopback(listening.host)) {
  if (public_url.empty()) return;
  const net::Url url = net::parse_url(public_url);
  public_host_ = url.address.host;
  const bool has_usual_port = url.address.port == (url.scheme == "https" ? 443 : 80);
  std::string authority = net::format_host_port(url.address);
  if (has_usual_port) authority.erase(authority.rfind(':'));
  public_origin_ = url.scheme + "://" + authority;
}

std::optional<std::string_view> OriginRule::refusal(const net::Request& request) const {
  constexpr std::string_view foreign_page = "a web page on another origin may not use the broker";
  for (const auto [name, value] : request.headers) {
    if (net::equals_ignoring_case(name, "Host")) {
      // A page whose own name has come to resolve to loopback is of the same origin, as the browser sees it.
      if (listens_on_loopback_ && !is_own_host(value))
        return "the broker listens on loopback, so the Host must be a loopback address, localhost or the "
               "host of its public-url";
    } else if (net::equals_ignoring_case(name, "Origin")) {
      const bool is_public = !public_origin_.empty() && net::equals_ignoring_case(value, public_origin_);
      if (!is_public && !is_origin_at(value, request.headers.get("Host"))) return foreign_page;
    } else if (net::equals_ignoring_case(name, "Sec-Fetch-Site")) {
      if (value != "same-origin" && value != "none" && !follows_a_link(request)) return foreign_page;
    }
  }
  return std::nullopt;
}

bool OriginRule::is_own_host(std::string_view authority) const {
  const std::string_view host = host_in(authority);
  return host.empty() || is_loopback(host) || net::equals_ignoring_case(host, public_host_);
}

}  // namespace qcws::access
