#include "access/credentials.h"

#include <algorithm>
#include <chrono>
#include <ctime>
#include <vector>

#include <fmt/core.h>

#include "soap/base64.h"
#include "soap/envelope.h"
#include "xml/text.h"

namespace qcws::access {
namespace {

constexpr std::string_view wsse_namespace =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
constexpr auto allowed_clock_skew = std::chrono::minutes(5);

[[noreturn]] void refuse_security(std::string_view code, std::string reason) {
  throw soap::FaultError(security_fault(code, std::move(reason)));
}

Credentials read_username_token(xml::Element token) {
  const xml::Element name = token.child(token.namespace_uri(), "Username");
  const xml::Element password = token.child(token.namespace_uri(), "Password");
  if (!name || !password)
    refuse_security("InvalidSecurityToken", "a UsernameToken needs a Username and a Password");
  const std::string type(xml::trim(password.attribute("Type").value_or("PasswordText")));
  if (!type.ends_with("PasswordText")) {
    refuse_security("UnsupportedSecurityToken",
                    "send the password as PasswordText, over TLS. A PasswordDigest can be checked only by "
                    "one who stores the password itself, and the broker stores only hashes");
  }
  return {std::string(xml::trim(name.text())), password.text()};
}

// WS-Security has all times in UTC.
void check_timestamp(xml::Element timestamp) {
  const xml::Element expires = timestamp.child(timestamp.namespace_uri(), "Expires");
  if (!expires) return;
  const std::string text(xml::trim(expires.text()));
  std::tm time{};
  if (strptime(text.c_str(), "%Y-%m-%dT%H:%M:%S", &time) == nullptr ||
      !(text.ends_with('Z') || text.ends_with("+00:00"))) {
    refuse_security("InvalidSecurity", "the Timestamp's Expires is not a date and time in UTC");
  }
  if (timegm(&time) <
      std::chrono::system_clock::to_time_t(std::chrono::system_clock::now() - allowed_clock_skew))
    refuse_security("MessageExpired", "the message's Timestamp has expired");
}

void read_security_header(xml::Element header, soap::Version version, std::optional<Credentials>& token) {
  for (const xml::Element child : header.children()) {
    if (child.is(header.namespace_uri(), "UsernameToken")) {
      if (token) refuse_security("InvalidSecurity", "there is more than one UsernameToken");
      token = read_username_token(child);
    } else if (child.local_name() == "Timestamp") {
      check_timestamp(child);
    } else if (soap::is_mandatory(header, version)) {
      refuse_security("UnsupportedSecurityToken",
                      fmt::format("the mandatory Security header holds <{}>, and the broker understands only "
                                  "UsernameToken and Timestamp",
                                  child.local_name()));
    }
  }
}

bool holds_password(xml::Element header) {
  return std::ranges::any_of(header.children(),
                             [](xml::Element child) { return child.local_name() == "UsernameToken"; });
}

template <typename Test>
std::vector<soap::Outline::Block> security_headers_where(const soap::Outline& outline, const Test& test) {
  const auto is_security = [](const soap::Outline::Block& block) {
    return is_security_header(block.name.namespace_uri, block.name.local_name);
  };
  if (std::ranges::none_of(outline.headers(), is_security)) return {};

  xml::Document head;
  try {
    head = outline.parse_head();
  } catch (const InputError&) {
    // The parser's message might quote a part of the password.
    refuse_security("InvalidSecurity", "the Header is not well-formed; are & and < escaped in the password?");
  }
  std::vector<soap::Outline::Block> chosen;
  xml::Element header = head.root().first_child().first_child();
  for (const soap::Outline::Block& block : outline.headers()) {
    if (is_security(block) && test(header)) chosen.push_back(block);
    header = header.next_sibling();
  }
  return chosen;
}

}  // namespace

std::optional<Credentials> parse_authorization(std::string_view value) {
  const std::string_view scheme = value.substr(0, value.find(' '));
  const std::string_view rest = xml::trim(value.substr(scheme.size()));
  if (rest.empty()) return std::nullopt;
  if (net::equals_ignoring_case(scheme, "Bearer")) return Credentials{std::nullopt, std::string(rest)};
  if (!net::equals_ignoring_case(scheme, "Basic")) return std::nullopt;
  const std::string pair = soap::from_base64(rest).value_or("");
  const std::size_t colon = pair.find(':');
  if (colon == std::string::npos) return std::nullopt;
  return Credentials{pair.substr(0, colon), pair.substr(colon + 1)};
}

std::string format_authorization(const Credentials& credentials) {
  if (!credentials.name) return "Bearer " + credentials.secret;
  return "Basic " + soap::to_base64(*credentials.name + ":" + credentials.secret);
}

bool is_security_header(std::string_view namespace_uri, std::string_view local_name) {
  return local_name == "Security" && namespace_uri.find("secext") != std::string_view::npos;
}

std::vector<soap::Outline::Block> headers_with_passwords(const soap::Outline& outline) {
  return security_headers_where(outline, holds_password);
}

std::optional<Credentials> take_username_token(net::Request& request, soap::Version& version) {
  std::optional<soap::Outline> outline;
  try {
    outline.emplace(request.body, request.headers.get("Content-Type"));
  } catch (const soap::FaultError&) {
    return std::nullopt;
  }
  version = outline->version();
  std::optional<Credentials> token;
  const auto taken = security_headers_where(*outline, [&](xml::Element header) {
    const bool only_stamps = std::ranges::all_of(
        header.children(), [](xml::Element child) { return child.local_name() == "Timestamp"; });
    if (!only_stamps && !holds_password(header)) return false;
    if (soap::is_addressed_here(header, version)) read_security_header(header, version, token);
    return true;
  });
  if (!taken.empty()) request.body = outline->without(taken);
  return token;
}

soap::Fault security_fault(std::string_view code, std::string reason) {
  return {.code = soap::FaultCode::client,
          .reason = std::move(reason),
          .subcode = xml::QName{std::string(wsse_namespace), std::string(code)},
          .is_known_by_subcode = true};
}

}  // namespace qcws::access
