#pragma once

// Every function here throws std::invalid_argument, with a message for the user, on text that it cannot read.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace qcws::net {

struct Credentials;
struct HostGuard;

struct HostPort {
  std::string host;  // a name or an address; IPv6 has no brackets
  std::uint16_t port = 0;

  bool operator==(const HostPort&) const = default;
};

HostPort parse_host_port(std::string_view text);  // 127.0.0.1:8080, localhost:0, [::1]:8080
std::string format_host_port(const HostPort& address);

// An absolute http or https URL, taken apart once so that calls need not.
struct Url {
  std::string scheme;  // in lower case
  HostPort address;
  std::string authority;                   // as in a Host header
  std::string target;                      // path and query, percent-encoded; never empty
  std::shared_ptr<const HostGuard> guard;  // limits where send() connects; null for the operator's own URLs
  std::shared_ptr<const Credentials> credentials;  // null unless the operator gave some for this very URL

  std::string text() const { return scheme + "://" + authority + target; }
  bool operator==(const Url&) const = default;
};

// Spaces and other characters that a URL may not hold are percent-encoded. A user name or password is
// refused.
Url parse_url(std::string_view text);

// What `reference` means in a document that came from `base` (RFC 3986, section 5). It keeps the guard,
// but not the credentials.
Url resolve(const Url& base, std::string_view reference);

// Whether `text` begins with http:// or https://, as opposed to being a file's path. Never throws.
bool is_url(std::string_view text);

// A request's target, decoded.
struct Target {
  std::string path;                   // /processes/a b
  std::vector<std::string> segments;  // {"processes", "a b"}; an empty last one is dropped
  std::vector<std::pair<std::string, std::string>> query;

  // The first value of that name; empty for a bare name, as in ?wsdl.
  std::optional<std::string_view> parameter(std::string_view name) const;
};

Target parse_target(std::string_view target);

// Makes `text` safe as one path segment, or as a name or value in a query. Never throws.
std::string percent_encode(std::string_view text);

}  // namespace qcws::net
