#include "cli/providers_writer.h"

#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "formats/table.h"
#include "model/units.h"

namespace qcws::cli {
namespace {

template <typename Number>
boost::json::value or_null(const std::optional<Number>& value) {
  return value ? boost::json::value(*value) : boost::json::value();
}

std::string time_cell(std::optional<double> milliseconds) {
  if (!milliseconds) return "-";
  return *milliseconds < 1000 ? fmt::format("{:.4g}ms", *milliseconds)
                              : fmt::format("{:.1f}s", *milliseconds / 1000);
}

std::string share_cell(std::optional<double> share) {
  return share ? fmt::format("{:.5g}%", *share * 100) : "-";
}

bool is_in_service(const qcws__LevelQos& level) {
  return !level.estimated || level.estimated->inService;
}

std::string health_cell(const qcws__LevelQos& level) {
  if (level.drained.value_or(false)) return "drained";
  return is_in_service(level) ? "up" : "out";
}

std::vector<std::string> level_row(const qcws__LevelQos& level) {
  const qcws__DeclaredQos& declared = level.declared.value();
  const qcws__MeasuredQos& measured = level.measured.value();
  return {level.serviceClass,
          level.provider,
          level.level,
          time_cell(declared.timeMs),
          declared.cost,
          share_cell(declared.availability),
          share_cell(declared.reliability),
          std::to_string(measured.calls),
          time_cell(measured.meanTimeMs),
          time_cell(measured.p95TimeMs),
          share_cell(measured.availability),
          share_cell(measured.reliability),
          fmt::format("{}+{}/{}", level.slotsInUse, declared.load,
                      declared.capacity ? std::to_string(*declared.capacity) : "-"),
          health_cell(level),
          level.source.value_or("") + (level.assumed.value_or(false) ? " (assumed)" : "")};
}

boost::json::object level_json(const qcws__LevelQos& level) {
  const qcws__DeclaredQos& declared = level.declared.value();
  const qcws__MeasuredQos& measured = level.measured.value();
  return {{"class", level.serviceClass},
          {"provider", level.provider},
          {"level", level.level},
          {"source", or_null(level.source)},
          {"assumed", level.assumed.value_or(false)},
          {"declared", boost::json::object{{"time_ms", declared.timeMs},
                                           {"cost", to_units(parse_amount(declared.cost))},
                                           {"capacity", or_null(declared.capacity)},
                                           {"load", declared.load},
                                           {"availability", declared.availability},
                                           {"reliability", declared.reliability}}},
          {"measured", boost::json::object{{"calls", measured.calls},
                                           {"mean_time_ms", or_null(measured.meanTimeMs)},
                                           {"p95_time_ms", or_null(measured.p95TimeMs)},
                                           {"availability", or_null(measured.availability)},
                                           {"reliability", or_null(measured.reliability)}}},
          {"slots_in_use", level.slotsInUse},
          {"in_service", is_in_service(level)},
          {"drained", level.drained.value_or(false)}};
}

boost::json::object source_json(const qcws__Source& source) {
  return {{"name", source.name},
          {"age_ms", or_null(source.ageMs)},
          {"failing", source.failing},
          {"last_problem", or_null(source.lastProblem)},
          {"skipped", boost::json::array(source.skipped.begin(), source.skipped.end())}};
}

}  // namespace

std::string providers_table(const ProvidersView& view) {
  constexpr auto right = formats::Table::Align::right;
  formats::Table levels({{"class"},
                         {"provider"},
                         {"level"},
                         {"time", right},
                         {"cost", right},
                         {"avail", right},
                         {"reliab", right},
                         {"calls", right},
                         {"mean", right},
                         {"p95", right},
                         {"seen avail", right},
                         {"seen reliab", right},
                         {"load", right},
                         {"health"},
                         {"source"}});
  for (const auto& level : view.qos.level) levels.add_row(level_row(level.value()));

  formats::Table sources({{"source"}, {"age", right}, {"state"}, {"last problem"}});
  std::string skipped;
  for (const auto& entry : view.sources.source) {
    const qcws__Source& source = entry.value();
    sources.add_row({source.name, time_cell(source.ageMs), source.failing ? "failing" : "ok",
                     source.lastProblem.value_or("")});
    for (const std::string& line : source.skipped)
      skipped += formats::printable(fmt::format("{}: skipped {}", source.name, line)) + '\n';
  }
  return levels.render() + '\n' + sources.render() + (skipped.empty() ? "" : "\n") + skipped;
}

std::string providers_json(const ProvidersView& view) {
  boost::json::array levels;
  for (const auto& level : view.qos.level) levels.push_back(level_json(level.value()));
  boost::json::array sources;
  for (const auto& source : view.sources.source) sources.push_back(source_json(source.value()));
  boost::json::object whole;
  whole["levels"] = std::move(levels);
  whole["sources"] = std::move(sources);
  return boost::json::serialize(whole) + '\n';
}

}  // namespace qcws::cli
