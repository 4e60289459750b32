#pragma once

// Who can get at the broker at all. Nothing here makes a connection or looks up a name.

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "net/message.h"
#include "net/url.h"

namespace qcws::access {

struct Settings {
  std::filesystem::path users;      // empty: nobody signs in, and everyone may do everything
  bool anonymous_anywhere = false;  // whether that may be so beyond loopback
};

bool is_loopback(std::string_view host);

// Throws InputError unless the broker may listen there.
void require_safe_to_listen(const net::HostPort& address, const Settings& settings);

// Keeps other sites' web pages from using a browser that can reach the broker.
class OriginRule {
 public:
  OriginRule(const net::HostPort& listening, std::string_view public_url);

  // Why the request is refused, or nothing.
  std::optional<std::string_view> refusal(const net::Request& request) const;

 private:
  bool is_own_host(std::string_view authority) const;

  bool listens_on_loopback_;
  std::string public_host_;
  std::string public_origin_;
};

}  // namespace qcws::access
