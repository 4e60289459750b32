#include "api/broker_service/report.h"

#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <vector>

#include <fmt/format.h>
#include <soapH.h>

#include "model/input_error.h"
#include "soap/codec.h"
#include "xml/text.h"

namespace qcws::api {
namespace {

constexpr Duration longest_reported_call = std::chrono::hours(24);
constexpr std::size_t most_problems_named = 20;

struct Measurement {
  const broker::LiveLevel* level = nullptr;
  std::string operation;
  Duration time{};
  Outcome outcome = Outcome::success;
};

// The readers here throw std::invalid_argument. gSOAP's errors would not say which entry is meant.
std::string measured_field(xml::Element entry, std::string_view name, bool required = true) {
  for (const xml::Element child : entry.children()) {
    if (child.local_name() == name && !xml::is_nil(child)) return std::string(xml::trim(child.text()));
  }
  if (required) throw std::invalid_argument(fmt::format("it lacks the element '{}'", name));
  return "";
}

template <typename Named>
const Named& pick_named(const std::vector<Named>& all, std::string_view what, const std::string& name) {
  const auto found = std::ranges::find(all, name, &Named::name);
  if (found != all.end()) return *found;
  std::vector<std::string_view> known;
  known.reserve(all.size());
  for (const Named& each : all) known.emplace_back(each.name);
  throw std::invalid_argument(xml::unknown_name(what, name, known));
}

const broker::LiveLevel* measured_level(xml::Element entry, const broker::LiveCatalog& live) {
  const ServiceClass& service_class =
      pick_named(live.catalog().classes, "class", measured_field(entry, "serviceClass"));
  const Provider& provider =
      pick_named(service_class.providers, "provider", measured_field(entry, "provider"));
  const Level& level = pick_named(provider.levels, "level", measured_field(entry, "level"));
  return live.find(service_class.name, provider.name, level.name);
}

Duration measured_time(xml::Element entry) {
  const std::string text = measured_field(entry, "timeMs");
  try {
    const std::chrono::duration<double, std::milli> time(parse_number(text));
    if (time > longest_reported_call) throw std::invalid_argument("it is longer than a day");
    return std::chrono::round<Duration>(time);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("timeMs: {}", error.what()));
  }
}

Outcome measured_outcome(xml::Element entry) {
  const std::string name = measured_field(entry, "outcome");
  std::vector<std::string_view> known;
  for (const Outcome outcome : {Outcome::success, Outcome::business_fault, Outcome::unreachable,
                                Outcome::failed, Outcome::timed_out}) {
    if (name == name_of(outcome)) return outcome;
    known.push_back(name_of(outcome));
  }
  throw std::invalid_argument(xml::unknown_name("outcome", name, known));
}

std::vector<Measurement> read_measurements(xml::Element payload, const broker::LiveCatalog& catalog) {
  std::vector<Measurement> measurements;
  std::string problems;
  std::size_t count = 0;
  std::size_t bad = 0;
  for (const xml::Element entry : payload.children()) {
    if (entry.local_name() != "measurement") continue;
    ++count;
    try {
      Measurement measurement;
      measurement.level = measured_level(entry, catalog);
      measurement.operation = measured_field(entry, "operation", false);
      measurement.time = measured_time(entry);
      measurement.outcome = measured_outcome(entry);
      measurements.push_back(std::move(measurement));
    } catch (const std::invalid_argument& error) {
      if (++bad <= most_problems_named) problems += fmt::format("\nmeasurement {}: {}", count, error.what());
    }
  }
  if (bad > 0) {
    throw InputError(fmt::format("none of the measurements was counted, because of {} bad among the {}:{}",
                                 bad, count, problems));
  }
  soap::decode<_qcws__Report>(payload);  // refuses elements that the contract lacks
  return measurements;
}

}  // namespace

void apply_report(xml::Element payload, const broker::LiveCatalog& catalog) {
  const std::vector<Measurement> measurements = read_measurements(payload, catalog);
  const net::TimePoint now = net::Clock::now();
  for (const auto& [level, operation, time, outcome] : measurements) {
    level->state->monitor.record(operation, outcome, time, now);
    level->judge_provider(outcome, now - time, now);
  }
}

}  // namespace qcws::api
