#include "demo/sample_provider.h"

#include <algorithm>

#include "discovery/qos_client.h"
#include "soap/envelope.h"

namespace qcws::demo {
namespace {

// A provider promises a time that it can keep.
constexpr int percent_of_promise = 80;

std::string path_of(const std::string& url) {
  return net::parse_url(url).target;
}

}  // namespace

SampleProvider::SampleProvider(net::Loops& loops, Provider declared, Service service)
    : declared_(std::move(declared)),
      service_(service),
      server_(loops, {"127.0.0.1", 0}, [this](net::Request& request) { return handle(request); }) {}

std::vector<Level> SampleProvider::levels_at(std::string_view authority) const {
  std::vector<Level> levels = declared_.levels;
  for (Level& level : levels) {
    level.endpoint = "http://" + std::string(authority) + path_of(endpoint_of(declared_, level));
  }
  return levels;
}

net::Task<net::Response> SampleProvider::handle(net::Request& request) const {
  const std::string_view content_type = request.headers.get("Content-Type");
  try {
    const soap::Envelope envelope = soap::Envelope::parse(request.body, content_type);
    if (!declared_.qos.empty() && request.target == path_of(declared_.qos)) {
      discovery::decode_levels_request(envelope);
      co_return discovery::encode_levels_response(envelope.version(), levels_at(request.headers.get("Host")));
    }
    const auto level = std::ranges::find(declared_.levels, request.target, [this](const Level& candidate) {
      return path_of(endpoint_of(declared_, candidate));
    });
    if (level == declared_.levels.end()) co_return net::text_response(404, "no level is served here\n");

    const std::string answer = service_(envelope.payload().value_or(xml::Element()));
    const net::TimePoint done = request.received + level->time * percent_of_promise / 100;
    co_await net::sleep_until(done);
    co_return soap::make_response(envelope.version(), answer);
  } catch (const soap::FaultError& error) {
    co_return soap::fault_response(error.fault(), soap::version_from_content_type(content_type));
  }
}

}  // namespace qcws::demo
