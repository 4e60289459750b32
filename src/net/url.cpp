#include "net/url.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <stdexcept>

#include <boost/url/encode.hpp>
#include <boost/url/parse.hpp>
#include <boost/url/rfc/unreserved_chars.hpp>
#include <boost/url/url.hpp>
#include <fmt/core.h>

#include "net/message.h"
#include "xml/text.h"

namespace qcws::net {
namespace urls = boost::urls;
namespace {

[[noreturn]] void refuse(std::string_view text, std::string_view problem) {
  throw std::invalid_argument(fmt::format("'{}' {}", text, problem));
}

std::uint16_t parse_port(std::string_view port, std::string_view whole) {
  std::uint16_t number = 0;
  const auto [end, error] = std::from_chars(port.data(), port.data() + port.size(), number);
  if (error != std::errc() || end != port.data() + port.size()) refuse(whole, "needs a port from 0 to 65535");
  return number;
}

bool starts_with_escape(std::string_view text) {
  const auto is_hex = [](unsigned char c) { return std::isxdigit(c) != 0; };
  return text.size() >= 3 && text[0] == '%' && is_hex(text[1]) && is_hex(text[2]);
}

// Encodes what people and lenient clients leave bare, such as the percent sign in ?minAvailability=99.9%.
std::string with_strays_encoded(std::string_view text) {
  constexpr auto allowed = urls::unreserved_chars + urls::grammar::lut_chars(":/?#@!$&'()*+,;=");
  const std::size_t authority = text.find("//");
  const bool has_authority = authority != std::string_view::npos && authority == text.find('/');
  const std::size_t path = has_authority ? text.find_first_of("/?#", authority + 2) : 0;
  std::string encoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool encloses_ipv6 = i < path && (text[i] == '[' || text[i] == ']');
    if (allowed(text[i]) || encloses_ipv6 || starts_with_escape(text.substr(i))) {
      encoded += text[i];
    } else {
      encoded += percent_encode(text.substr(i, 1));
    }
  }
  return encoded;
}

urls::url parse_reference(std::string_view text) {
  const std::string encoded = with_strays_encoded(xml::trim(text));
  const auto parsed = urls::parse_uri_reference(encoded);
  if (!parsed) refuse(text, "is not a URL");
  return *parsed;
}

Url take_apart(const urls::url& parsed, std::string_view text) {
  const bool secure = parsed.scheme_id() == urls::scheme::https;
  if (!secure && parsed.scheme_id() != urls::scheme::http)
    refuse(text, "must begin with http:// or https://");
  if (parsed.has_userinfo()) {
    throw std::invalid_argument("the URL for " + parsed.host() + " may not hold a user name or password");
  }
  Url url;
  url.scheme = secure ? "https" : "http";
  url.address.host = parsed.host_address();
  const auto is_blank = [](unsigned char c) { return c <= ' '; };
  if (url.address.host.empty() || std::any_of(url.address.host.begin(), url.address.host.end(), is_blank)) {
    refuse(text, "names no valid host");
  }
  url.address.port = secure ? 443 : 80;
  url.authority = std::string_view(parsed.encoded_host());
  if (!parsed.port().empty()) {
    url.address.port = parse_port(parsed.port(), text);
    url.authority.append(":").append(parsed.port());
  }
  url.target = parsed.encoded_path().empty() ? "/" : std::string_view(parsed.encoded_path());
  if (parsed.has_query()) url.target.append("?").append(std::string_view(parsed.encoded_query()));
  return url;
}

Target decode(const urls::url_view_base& parsed) {
  Target target;
  target.path = parsed.encoded_path().empty() ? "/" : parsed.path();
  for (const urls::pct_string_view segment : parsed.encoded_segments()) {
    target.segments.push_back(segment.decode());
  }
  if (!target.segments.empty() && target.segments.back().empty()) target.segments.pop_back();
  urls::encoding_opts form;
  form.space_as_plus = true;
  for (const urls::param_pct_view parameter : parsed.encoded_params()) {
    if (parameter.key.empty()) continue;
    target.query.emplace_back(parameter.key.decode(form),
                              parameter.has_value ? parameter.value.decode(form) : "");
  }
  return target;
}

// Nearly every target has nothing to decode, and splitting it is several times as fast as parsing it.
bool is_plain(std::string_view target) {
  constexpr auto plain_characters = urls::unreserved_chars + "/?&=:,";
  return target.starts_with('/') && std::ranges::all_of(target, plain_characters) &&
         target.find("//") == std::string_view::npos && target.find("/.") == std::string_view::npos;
}

// Takes the text before the first `separator`, and that too, off `text`.
std::string_view take_until(char separator, std::string_view& text) {
  const std::string_view part = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(part.size() + 1, text.size()));
  return part;
}

Target split_plain(std::string_view text) {
  Target target{.path = std::string(take_until('?', text))};
  target.segments.reserve(3);
  for (std::string_view rest = std::string_view(target.path).substr(1); !rest.empty();) {
    target.segments.emplace_back(take_until('/', rest));
  }
  if (!text.empty()) target.query.reserve(3);
  while (!text.empty()) {
    std::string_view value = take_until('&', text);
    const std::string_view name = take_until('=', value);
    if (!name.empty()) target.query.emplace_back(name, value);
  }
  return target;
}

}  // namespace

HostPort parse_host_port(std::string_view text) {
  const std::string_view address = xml::trim(text);
  const std::size_t colon = address.rfind(':');
  std::string_view host = address.substr(0, colon);
  const bool bracketed = host.starts_with('[') && host.ends_with(']');
  if (bracketed) host = host.substr(1, host.size() - 2);
  if (colon == std::string_view::npos || host.empty() ||
      host.find_first_of(bracketed ? "[]/ " : "[]/ :") != std::string_view::npos) {
    refuse(text, "is not HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080");
  }
  return {std::string(host), parse_port(address.substr(colon + 1), text)};
}

std::string format_host_port(const HostPort& address) {
  const bool is_ipv6 = address.host.find(':') != std::string::npos;
  return (is_ipv6 ? "[" + address.host + "]" : address.host) + ":" + std::to_string(address.port);
}

Url parse_url(std::string_view text) {
  return take_apart(parse_reference(text), text);
}

Url resolve(const Url& base, std::string_view reference) {
  urls::url resolved;
  if (!urls::resolve(parse_reference(base.text()), parse_reference(reference), resolved)) {
    refuse(reference, "cannot be resolved against " + base.text());
  }
  Url url = take_apart(resolved, reference);
  url.guard = base.guard;
  return url;
}

bool is_url(std::string_view text) {
  text = xml::trim(text);
  return equals_ignoring_case(text.substr(0, 7), "http://") ||
         equals_ignoring_case(text.substr(0, 8), "https://");
}

std::optional<std::string_view> Target::parameter(std::string_view name) const {
  for (const auto& [key, value] : query) {
    if (key == name) return value;
  }
  return std::nullopt;
}

Target parse_target(std::string_view target) {
  if (is_plain(target)) return split_plain(target);
  if (is_url(target)) return decode(parse_reference(target));
  if (const auto parsed = urls::parse_origin_form(target)) return decode(*parsed);
  const std::string encoded = with_strays_encoded(target);
  if (const auto parsed = urls::parse_origin_form(encoded)) return decode(*parsed);
  refuse(target, "is not a path with an optional query");
}

std::string percent_encode(std::string_view text) {
  return urls::encode(text, urls::unreserved_chars);
}

}  // namespace qcws::net
