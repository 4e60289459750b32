#include <map>

#include <fmt/format.h>

#include "formats/plan_writer.h"
#include "formats/table.h"

namespace qcws::formats {
namespace {

constexpr auto right = Table::Align::right;

// One unit for the whole column makes its rows comparable.
std::string in_milliseconds(Duration time) {
  return format_number(to_milliseconds(time)) + "ms";
}

std::string steps_table(const Plan& plan) {
  Table table({{"step"}, {"class"}, {"provider"}, {"level"}, {"time", right}, {"cost", right}});
  for (const PlannedStep& step : plan.steps) {
    table.add_row({step.name, step.service_class, step.provider, step.level, in_milliseconds(step.time),
                   format_amount(step.cost)});
  }
  table.add_row({"total", "", "", "", in_milliseconds(plan.time), format_amount(plan.cost)});
  return table.render();
}

std::string refusal(const Plan& plan) {
  std::string text = printable(refusal_of(plan)) + "\n";
  if (plan.conflicts.empty()) return text;
  Table table({{"limit"}, {"requested", right}, {"nearest that works", right}});
  for (const Conflict& conflict : plan.conflicts) {
    table.add_row(
        {conflict.limit, conflict.requested, conflict.nearest.empty() ? "none found" : conflict.nearest});
  }
  return text + "\n" + table.render();
}

// The steps that differ from the plan before; of a long list, only the start.
std::string changed_steps(const Plan& before, const Plan& plan) {
  constexpr std::size_t most_shown = 4;
  std::map<std::size_t, const PlannedStep*> old;
  for (const PlannedStep& step : before.steps) old[step.activity] = &step;
  std::vector<std::string> changes;
  for (const PlannedStep& step : plan.steps) {
    const auto was = old.extract(step.activity);
    if (was && was.mapped()->candidate == step.candidate) continue;
    changes.push_back(fmt::format("{}={}/{}", step.name, step.provider, step.level));
  }
  for (const auto& [activity, step] : old) changes.push_back("without " + step->name);
  if (const std::size_t count = changes.size(); count > most_shown + 1) {
    changes.resize(most_shown);
    changes.push_back(fmt::format("and {} more", count - most_shown));
  }
  return fmt::format("{}", fmt::join(changes, ", "));
}

}  // namespace

std::string plan_as_table(const Plan& plan, SolveTime solve_time) {
  if (!plan.found()) return refusal(plan);
  std::string text = steps_table(plan) + "\n";
  const auto add = [&](std::string_view label, const std::string& value) {
    text += fmt::format("{:<12}  {}\n", label, value);
  };
  add("status", std::string(name_of(plan.status)));
  add("objective", std::string(name_of(plan.objective)));
  add("score", fmt::format("{:.11g}", plan.score + 0.0));  // adding 0 turns -0 into 0
  if (plan.status == PlanStatus::feasible) add("bound", fmt::format("{:.11g}", plan.bound));
  add("availability", fmt::format("{:.9g}", plan.availability));
  add("reliability", fmt::format("{:.9g}", plan.reliability));
  for (const Quantity& use : plan.uses) add(printable(use.name), format_amount(use.amount));
  add("solved in", fmt::format("{:.1f}us ({})", solve_time.count(), plan.algorithm));
  return text;
}

std::string frontier_as_table(const select::Frontier& frontier) {
  if (frontier.points.empty()) return refusal(frontier.loosest);
  Table table({{"deadline", right}, {"cost", right}, {"score", right}, {"status"}, {"changes"}});
  const Plan nothing;
  const Plan* before = &nothing;
  for (const Plan& plan : frontier.points) {
    table.add_row({in_milliseconds(plan.time), format_amount(plan.cost),
                   fmt::format("{:.6f}", plan.score + 0.0), std::string(name_of(plan.status)),
                   changed_steps(*before, plan)});
    before = &plan;
  }
  return fmt::format("{}\n{}\n", table.render(), caption_of(frontier));
}

std::string refusal_of(const Plan& plan) {
  return fmt::format("No plan ({}){}{}", name_of(plan.status), plan.reason.empty() ? "" : ": ", plan.reason);
}

std::string caption_of(const select::Frontier& frontier) {
  return fmt::format("{} (objective: {}).",
                     frontier.is_complete
                         ? "Each plan is the best from its deadline up to the next"
                         : "This frontier is partial: other deadlines may have better plans than these",
                     name_of(frontier.loosest.objective));
}

}  // namespace qcws::formats
