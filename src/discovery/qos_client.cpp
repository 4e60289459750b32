#include "discovery/qos_client.h"

#include <optional>
#include <set>
#include <stdexcept>

#include <fmt/core.h>
#include <soapH.h>

#include "discovery/provider_contract.h"
#include "net/url.h"
#include "soap/codec.h"
#include "xml/text.h"

namespace qcws::discovery {
namespace {

std::string parse_name(std::string_view text) {
  const std::string_view name = xml::trim(text);
  if (name.empty()) throw std::invalid_argument("must not be empty");
  return std::string(name);
}

std::string parse_endpoint(std::string_view text) {
  const std::string_view endpoint = xml::trim(text);
  if (!endpoint.empty()) net::parse_url(endpoint);
  return std::string(endpoint);
}

template <typename Unique>
void require_unique_names(const std::vector<Unique>& items, std::string_view what) {
  std::set<std::string_view> names;
  for (const Unique& item : items) {
    if (names.insert(item.name).second) continue;
    throw std::invalid_argument(fmt::format("{} '{}' is reported twice", what, item.name));
  }
}

Level parse_level(const qos__Level& reported) {
  const auto read = [&](std::string_view field, const std::optional<std::string>& text, auto parse,
                        auto& value) {
    try {
      if (text) value = parse(*text);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("level '{}': {}: {}", reported.name, field, error.what()));
    }
  };

  Level level;
  read("name", reported.name, parse_name, level.name);
  read("time", reported.time, parse_duration, level.time);
  read("cost", reported.cost, parse_amount, level.cost);
  read("capacity", reported.capacity, parse_count, level.capacity);
  read("load", reported.load, parse_count, level.load);
  read("availability", reported.availability, parse_probability, level.availability);
  read("reliability", reported.reliability, parse_probability, level.reliability);
  read("endpoint", reported.endpoint, parse_endpoint, level.endpoint);
  for (const std::optional<qos__Quantity>& used : reported.uses) {
    Quantity& quantity = level.uses.emplace_back();
    read("uses name", used.value().name, parse_name, quantity.name);
    read("uses amount", used.value().amount, parse_amount, quantity.amount);
  }
  require_unique_names(level.uses, "quantity");
  return level;
}

qos__Level format_level(const Level& level) {
  qos__Level reported;
  reported.name = level.name;
  reported.time = format_duration(level.time);
  reported.cost = format_amount(level.cost);
  if (level.capacity != unlimited_capacity) reported.capacity = std::to_string(level.capacity);
  reported.load = std::to_string(level.load);
  reported.availability = format_number(level.availability);
  reported.reliability = format_number(level.reliability);
  if (!level.endpoint.empty()) reported.endpoint = level.endpoint;
  for (const Quantity& quantity : level.uses) {
    qos__Quantity used;
    used.name = quantity.name;
    used.amount = format_amount(quantity.amount);
    reported.uses.emplace_back(std::move(used));
  }
  return reported;
}

LevelReport failure(std::string error) {
  return {.levels = {}, .error = std::move(error)};
}

}  // namespace

net::Task<LevelReport> fetch_levels(std::string url, std::string service_class, std::string provider,
                                    net::TimePoint deadline, std::shared_ptr<const net::HostGuard> guard,
                                    std::shared_ptr<const net::Credentials> credentials) {
  _qos__GetLevels message;
  message.serviceClass = std::move(service_class);
  message.provider = std::move(provider);
  const std::string payload = soap::encode(message);
  const net::SendResult result =
      co_await call_qos_endpoint(url, "GetLevels", payload, deadline, guard, credentials);
  if (result.error) co_return failure(result.error->message);
  co_return decode_levels_response(result.response);
}

LevelReport decode_levels_response(const net::Response& response) {
  try {
    const auto envelope = soap::Envelope::parse(response.body, response.headers.get("Content-Type"));
    if (const auto fault = envelope.fault()) return failure("the answer is a fault: " + fault->reason);
    const auto message = soap::decode<_qos__GetLevelsResponse>(payload_named(envelope, "GetLevelsResponse"));
    LevelReport report;
    for (const auto& level : message.level) report.levels.push_back(parse_level(level.value()));
    require_unique_names(report.levels, "level");
    return report;
  } catch (const soap::FaultError& error) {
    return failure(fmt::format("the answer (HTTP {}) is no report: {}", response.status, error.what()));
  } catch (const std::invalid_argument& error) {
    return failure(error.what());
  }
}

LevelsRequest decode_levels_request(const soap::Envelope& envelope) {
  const auto message = soap::decode<_qos__GetLevels>(payload_named(envelope, "GetLevels"));
  return {.service_class = message.serviceClass, .provider = message.provider};
}

net::Response encode_levels_response(soap::Version version, const std::vector<Level>& levels) {
  _qos__GetLevelsResponse message;
  for (const Level& level : levels) message.level.emplace_back(format_level(level));
  return soap::make_response(version, soap::encode(message));
}

}  // namespace qcws::discovery
