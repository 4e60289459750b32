#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>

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

template <typename Item, typename Describe>
std::string array(const std::vector<Item>& items, const Describe& describe, std::string_view indent = "  ") {
  std::string text;
  for (const Item& item : items) {
    text += fmt::format("{}\n{}  {}", text.empty() ? "" : ",", indent, object(describe(item)));
  }
  return items.empty() ? "[]" : fmt::format("[{}\n{}]", text, indent);
}

Members describe_step(const PlannedStep& step) {
  return {{"name", quote(step.name)},
          {"class", quote(step.service_class)},
          {"provider", quote(step.provider)},
          {"level", quote(step.level)},
          {"time_ms", number(to_milliseconds(step.time))},
          {"cost", format_amount(step.cost)}};
}

std::string runner_up_json(const std::optional<select::RunnerUp>& other) {
  if (!other) return "null";
  std::vector<std::string> breaks;
  breaks.reserve(other->breaks.size());
  for (const select::Breach& breach : other->breaks) {
    breaks.push_back(object({{"limit", quote(breach.limit)},
                             {"requested", quote(breach.requested)},
                             {"reached", quote(breach.reached)},
                             {"by", quote(breach.by)}}));
  }
  std::vector<std::string> moves;
  std::ranges::transform(other->moves, std::back_inserter(moves), quote);
  const auto if_known = [&](const std::string& change) { return other->lacks_link ? "null" : change; };
  return object({{"provider", quote(other->provider)},
                 {"level", quote(other->level)},
                 {"fits", other->fits() ? "true" : "false"},
                 {"breaks", fmt::format("[{}]", fmt::join(breaks, ", "))},
                 {"lacks", other->lacks_link    ? quote("link")
                           : other->lacks_slots ? quote("slots")
                                                : "null"},
                 {"moves", fmt::format("[{}]", fmt::join(moves, ", "))},
                 {"time_change_ms", if_known(number(to_milliseconds(other->time_change)))},
                 {"cost_change", if_known(format_amount(other->cost_change))},
                 {"score_change", if_known(number(other->score_change))}});
}

std::string explanation_json(const select::StepExplanation& explanation) {
  constexpr std::array outcomes = {"compared", "only_candidate", "handler", "out_of_time"};
  return object({{"outcome", quote(outcomes.at(static_cast<std::size_t>(explanation.outcome)))},
                 {"eligible", std::to_string(explanation.eligible)},
                 {"full", std::to_string(explanation.full)},
                 {"unreachable", std::to_string(explanation.unreachable)},
                 {"second", runner_up_json(explanation.second)},
                 {"fallback", runner_up_json(explanation.fallback)}});
}

Members describe_conflict(const Conflict& conflict) {
  return {{"limit", quote(conflict.limit)},
          {"requested", quote(conflict.requested)},
          {"nearest", conflict.nearest.empty() ? "null" : quote(conflict.nearest)}};
}

Members describe_figures(const Plan& plan) {
  Members uses;
  for (const Quantity& use : plan.uses) uses.emplace_back(use.name, format_amount(use.amount));
  return {{"score", number(plan.score)},
          {"bound", number(plan.bound)},
          {"time_ms", number(to_milliseconds(plan.time))},
          {"cost", format_amount(plan.cost)},
          {"availability", number(plan.availability)},
          {"reliability", number(plan.reliability)},
          {"uses", object(uses)}};
}

Members describe_refusal(const Plan& plan) {
  return {{"reason", quote(plan.reason)}, {"conflicts", array(plan.conflicts, describe_conflict)}};
}

Members describe_point(const Plan& plan) {
  Members members = describe_figures(plan);
  members.emplace(members.begin(), "status", quote(name_of(plan.status)));
  members.emplace_back("steps", array(plan.steps, describe_step, "    "));
  return members;
}

std::string document(const Members& members) {
  return "{\n  " + joined(members, ",\n  ") + "\n}\n";
}

}  // namespace

std::string plan_as_json(const Plan& plan, SolveTime solve_time, const Explanations& explanations) {
  Members members{{"status", quote(name_of(plan.status))},
                  {"objective", quote(name_of(plan.objective))},
                  {"algorithm", quote(plan.algorithm)}};
  std::ranges::move(plan.found() ? describe_figures(plan) : describe_refusal(plan),
                    std::back_inserter(members));
  members.emplace_back("solve_us", number(std::round(solve_time.count() * 1000) / 1000));
  auto explanation = explanations.begin();
  members.emplace_back("steps", array(plan.steps, [&](const PlannedStep& step) {
                         Members described = describe_step(step);
                         if (explanation != explanations.end())
                           described.emplace_back("explanation", explanation_json(*explanation++));
                         return described;
                       }));
  return document(members);
}

std::string frontier_as_json(const select::Frontier& frontier) {
  Members members{{"status", quote(name_of(frontier.status()))},
                  {"objective", quote(name_of(frontier.loosest.objective))},
                  {"complete", frontier.is_complete ? "true" : "false"}};
  if (frontier.points.empty())
    std::ranges::move(describe_refusal(frontier.loosest), std::back_inserter(members));
  members.emplace_back("points", array(frontier.points, describe_point));
  return document(members);
}

}  // namespace qcws::formats
