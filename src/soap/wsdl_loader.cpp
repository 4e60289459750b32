#include "soap/wsdl_loader.h"

#include <stdexcept>

#include <fmt/core.h>

#include "net/client.h"
#include "net/gzip.h"
#include "soap/envelope.h"
#include "xml/file.h"
#include "xml/text.h"

namespace qcws::soap {
namespace {

constexpr auto fetch_timeout = std::chrono::seconds(10);
constexpr int max_redirects = 5;

// For a .gz file, or one that a server sends as it is stored. Content-Encoding has been undone already.
std::string unpacked(std::string bytes, const std::string& location) {
  constexpr std::size_t limit = std::size_t{64} << 20U;
  if (bytes.starts_with("\x1F\x8B") && net::inflate_in_place(bytes, limit) != net::Inflated::done) {
    throw InputError({location}, "its gzip data is damaged, or unpacks to more than 64 MiB");
  }
  return bytes;
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    if (!xml::take_character(text)) return false;
  }
  return true;
}

// A document is kept without its HTTP headers, so it must not depend on their charset.
std::string self_describing(net::Response response, const std::string& location) {
  const std::string charset = content_type_parameter(response.headers.get("Content-Type"), "charset");
  std::string bytes = unpacked(std::move(response.body), location);
  if (charset.empty()) return bytes;
  if (!net::equals_ignoring_case(charset, "utf-8")) {
    return xml::serialize(xml::Document::parse(bytes, location, charset).root());
  }
  // A byte order mark overrules a stale declaration. Some servers call every file UTF-8, hence the check.
  return bytes.starts_with("<?xml") && is_utf8(bytes) ? "\xEF\xBB\xBF" + bytes : bytes;
}

net::Task<InterfaceDocument> fetch(net::Url url, const UrlCheck& check) {
  const net::Headers headers;
  const net::SendOptions options{.deadline = net::Clock::now() + fetch_timeout, .safe_to_repeat = true};
  for (int redirects = 0;; ++redirects) {
    if (check) url = check(url);
    net::SendResult result = co_await net::send(url, "GET", headers, "", options);
    const std::string location = url.text();
    if (result.error) throw InputError(fmt::format("{}: {}", location, result.error->message));
    const int status = result.response.status;
    if (status == 200) {
      InterfaceDocument document;
      document.bytes = self_describing(std::move(result.response), location);
      document.location = location;
      co_return document;
    }
    const std::string_view target = result.response.headers.get("Location");
    if (status / 100 != 3 || target.empty()) throw InputError(fmt::format("{}: HTTP {}", location, status));
    if (redirects == max_redirects) throw InputError(location + ": too many redirects");
    const bool was_secure = url.scheme == "https";
    url = net::resolve(url, target);
    if (was_secure && url.scheme != "https") throw InputError(location + ": it redirects from https to http");
  }
}

}  // namespace

net::Task<InterfaceDocument> load_document(std::string location) {
  if (!net::is_url(location)) {
    InterfaceDocument document;
    document.bytes = unpacked(xml::read_file(location), location);
    document.location = std::move(location);
    co_return document;
  }
  const UrlCheck none;
  co_return co_await load_checked_document(std::move(location), none);
}

net::Task<InterfaceDocument> load_checked_document(std::string location, UrlCheck check) {
  try {
    const net::Url url = net::parse_url(location);
    co_return co_await fetch(url, check);
  } catch (const std::invalid_argument& error) {
    throw InputError(fmt::format("{}: {}", location, error.what()));
  }
}

}  // namespace qcws::soap
