#include "demo/sample_provider.h"

#include <algorithm>

#include <fmt/core.h>
#include <soapH.h>

#include "discovery/provider_contract.h"
#include "discovery/qos_client.h"
#include "soap/codec.h"

namespace qcws::demo {
namespace {

// A provider promises a time that it can keep.
constexpr int percent_of_promise = 80;

constexpr std::chrono::milliseconds longest_commitment = std::chrono::hours(24);

std::string path_of(const std::string& url) {
  return net::parse_url(url).target;
}

_qos__ReserveSlotResponse commit(SlotBook& slots, const _qos__ReserveSlot& wanted) {
  const std::chrono::milliseconds hold(wanted.expiresInMs);
  const net::TimePoint now = net::Clock::now();
  _qos__ReserveSlotResponse answer;
  if (hold.count() <= 0 || hold > longest_commitment) {
    answer.reason = fmt::format("expiresInMs must be from 1 to {}", longest_commitment.count());
  } else if (!slots.reserve(wanted.id, now + hold, now)) {
    answer.reason = "the level is full";
  }
  answer.accepted = !answer.reason;
  return answer;
}

}  // namespace

SampleProvider::SampleProvider(net::Loops& loops, Provider declared, Service service)
    : loops_(loops),
      declared_(std::move(declared)),
      service_(service),
      slots_(declared_.levels.begin(), declared_.levels.end()) {
  recover();
}

std::string SampleProvider::qos_url() const {
  return declared_.qos.empty() ? "" : url() + path_of(declared_.qos);
}

void SampleProvider::die() {
  if (server_) server_->stop({});
  server_.reset();
}

void SampleProvider::recover() {
  slowdown_ = 1;
  if (server_) return;
  server_.emplace(loops_, address_, [this](net::Request& request) { return handle(request); });
  address_.port = server_->port();
}

SlotBook& SampleProvider::slots_of(const std::string& level) {
  const auto found = std::ranges::find(declared_.levels, level, &Level::name);
  if (found == declared_.levels.end()) {
    throw soap::FaultError(soap::bad_request(fmt::format("there is no level '{}'", level)));
  }
  return slots_[static_cast<std::size_t>(found - declared_.levels.begin())];
}

net::Response SampleProvider::handle_qos(const soap::Envelope& envelope, std::string_view authority) {
  const xml::Element payload = envelope.payload().value_or(xml::Element());
  if (payload.is(discovery::provider_namespace, "ReserveSlot")) {
    const auto wanted = soap::decode<_qos__ReserveSlot>(payload);
    return soap::make_response(envelope.version(), soap::encode(commit(slots_of(wanted.level), wanted)));
  }
  if (payload.is(discovery::provider_namespace, "ReleaseSlot")) {
    const auto ended = soap::decode<_qos__ReleaseSlot>(payload);
    slots_of(ended.level).release(ended.id);
    return soap::make_response(envelope.version(), soap::encode(_qos__ReleaseSlotResponse()));
  }
  discovery::decode_levels_request(envelope);
  std::vector<Level> levels = declared_.levels;
  for (Level& level : levels) {
    level.endpoint = "http://" + std::string(authority) + path_of(endpoint_of(declared_, level));
    level.load = static_cast<decltype(level.load)>(slots_of(level.name).load());
  }
  return discovery::encode_levels_response(envelope.version(), levels);
}

net::Task<net::Response> SampleProvider::handle(net::Request& request) {
  const std::string_view content_type = request.headers.get("Content-Type");
  try {
    const soap::Envelope envelope = soap::Envelope::parse(request.body, content_type);
    if (!declared_.qos.empty() && request.target == path_of(declared_.qos)) {
      co_return handle_qos(envelope, request.headers.get("Host"));
    }
    const auto level = std::ranges::find(declared_.levels, request.target, [this](const Level& candidate) {
      return path_of(endpoint_of(declared_, candidate));
    });
    if (level == declared_.levels.end()) co_return net::text_response(404, "no level is served here\n");

    const std::shared_ptr<void> slot =
        slots_of(level->name).occupy(std::string(request.headers.get("QCWS-Commitment")), net::Clock::now());
    if (!slot) throw soap::FaultError({.reason = "the level is full"});
    const std::string answer = service_(envelope.payload().value_or(xml::Element()));
    const net::TimePoint done = request.received + level->time * slowdown_.load() * percent_of_promise / 100;
    co_await net::sleep_until(done);
    co_return soap::make_response(envelope.version(), answer);
  } catch (const soap::FaultError& error) {
    co_return soap::fault_response(error.fault(), soap::version_from_content_type(content_type));
  }
}

}  // namespace qcws::demo
