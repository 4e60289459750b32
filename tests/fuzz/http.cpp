// HTTP messages, gzip, URLs and host patterns. The input is tried as each. Nothing here opens a socket.

#include <stdexcept>

#include "fuzz/targets.h"
#include "net/gzip.h"
#include "net/host_policy.h"
#include "net/url.h"
#include "net/wire.h"

namespace qcws::fuzz {
namespace {

constexpr net::ReadLimits wire_limits{.header = 2048, .body = 8192};

template <typename Message>
std::optional<Message> read_in_pieces(std::string_view input, std::size_t piece) {
  Message message;
  net::Parser<Message> parser;
  parser.start(message, wire_limits);
  std::size_t used = 0;
  for (std::size_t arrived = 0; arrived < input.size() && !parser.finished();) {
    arrived = std::min(arrived + piece, input.size());
    used += parser.feed(input.substr(used, arrived - used));
    require(used <= arrived, "the parser uses only what it was fed");
  }
  if (!parser.finished()) parser.feed_end();
  if (parser.refusal()) return std::nullopt;
  require(message.body.size() <= wire_limits.body, "a body is within its limit");
  for (const net::Header header : message.headers)
    require(header.value.find_first_of("\r\n") == std::string_view::npos, "a header is one line");
  return message;
}

template <typename Message>
std::optional<Message> read_message(std::string_view input) {
  std::optional<Message> whole = read_in_pieces<Message>(input, input.size());
  const std::optional<Message> pieces = read_in_pieces<Message>(input, 7);
  if (whole && pieces) require(whole->body == pieces->body, "a body does not depend on how it arrives");
  return whole;
}

void read_addresses(std::string_view input) {
  const std::string_view first = take_until(input, '\n');
  const std::string_view second = take_until(input, '\n');
  net::Url url;
  if (accepts<std::invalid_argument>([&] { url = net::parse_url(first); })) {
    require(url.text().find_first_of(" \r\n") == std::string::npos, "a URL cannot break a request line");
    accepts<std::invalid_argument>([&] { net::resolve(url, second); });
  }
  accepts<std::invalid_argument>([&] { net::parse_target(first); });
  accepts<std::invalid_argument>([&] { net::parse_host_port(first); });
  require(net::parse_target("/?a=" + net::percent_encode(first)).parameter("a") == first,
          "percent-encoding reads back");
  net::HostPolicy policy;
  accepts<std::invalid_argument>([&] { policy.allow(first); });
  policy.refusal(second, net::supplier_at(second));
  net::accepts_gzip(first);
}

}  // namespace

void fuzz_http(std::string_view input) {
  if (const auto request = read_message<net::Request>(input))
    accepts<std::invalid_argument>([&] { net::parse_target(request->target); });
  if (const auto response = read_message<net::Response>(input)) {
    std::string head;
    net::write_head(head, *response, "close");
    require(head.find("\r\n\r\n") + 4 == head.size(), "a provider's headers cannot end the head early");
  }
  std::string packed(input);
  if (net::inflate_in_place(packed, wire_limits.body) == net::Inflated::done)
    require(packed.size() <= wire_limits.body, "inflating keeps to its limit");
  read_addresses(input);
}

}  // namespace qcws::fuzz
