#include <cmath>

#include <boost/json/serialize.hpp>
#include <fmt/format.h>

#include "formats/plan_writer.h"

// Boost.JSON writes 61 as 6.1E1, so it only quotes the strings here.
namespace qcws::formats {
namespace {

using Members = std::vector<std::pair<std::string, std::string>>;  // values are JSON already

std::string quote(std::string_view text) {
  return boost::json::serialize(boost::json::string_view(text.data(), text.size()));
}

std::string number(double value) {
  return std::isfinite(value) ? format_number(value) : "null";
}

std::string joined(const Members& members, std::string_view separator) {
  std::string text;
  for (const auto& [name, value] : members) {
    text += fmt::format("{}{}: {}", text.empty() ? "" : separator, quote(name), value);
  }
  return text;
}

std::string object(const Members& members) {
  return "{" + joined(members, ", ") + "}";
}

template <typename Item>
std::string array(const std::vector<Item>& items, Members (*describe)(const Item&)) {
  std::string text;
  for (const Item& item : items)
    text.append(text.empty() ? "\n    " : ",\n    ").append(object(describe(item)));
  return items.empty() ? "[]" : "[" + text + "\n  ]";
}

Members describe_step(const PlannedStep& step) {
  return {{"name", quote(step.name)},
          {"class", quote(step.service_class)},
          {"provider", quote(step.provider)},
          {"level", quote(step.level)},
          {"time_ms", number(to_milliseconds(step.time))},
          {"cost", format_amount(step.cost)}};
}

Members describe_conflict(const Conflict& conflict) {
  return {{"limit", quote(conflict.limit)},
          {"requested", quote(conflict.requested)},
          {"nearest", conflict.nearest.empty() ? "null" : quote(conflict.nearest)}};
}

}  // namespace

std::string plan_as_json(const Plan& plan, SolveTime solve_time) {
  Members members{{"status", quote(name_of(plan.status))},
                  {"objective", quote(name_of(plan.objective))},
                  {"algorithm", quote(plan.algorithm)}};
  if (plan.found()) {
    Members uses;
    for (const Quantity& use : plan.uses) uses.emplace_back(use.name, format_amount(use.amount));
    members.emplace_back("score", number(plan.score));
    members.emplace_back("bound", number(plan.bound));
    members.emplace_back("time_ms", number(to_milliseconds(plan.time)));
    members.emplace_back("cost", format_amount(plan.cost));
    members.emplace_back("availability", number(plan.availability));
    members.emplace_back("reliability", number(plan.reliability));
    members.emplace_back("uses", object(uses));
  } else {
    members.emplace_back("reason", quote(plan.reason));
    members.emplace_back("conflicts", array(plan.conflicts, describe_conflict));
  }
  members.emplace_back("solve_us", number(std::round(solve_time.count() * 1000) / 1000));
  members.emplace_back("steps", array(plan.steps, describe_step));
  return "{\n  " + joined(members, ",\n  ") + "\n}\n";
}

}  // namespace qcws::formats
