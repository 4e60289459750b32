
#include <fmt/format.h>

#include "formats/plan_writer.h"
#include "formats/table.h"

namespace qcws::formats {
namespace {

using Verdict = select::StepExplanation::Outcome;

std::string with_sign(bool is_positive, const std::string& number) {
  return is_positive ? "+" + number : number;
}

std::string consequence_of(const select::RunnerUp& other) {
  std::vector<std::string> parts;
  parts.reserve(other.breaks.size());
  for (const select::Breach& breach : other.breaks)
    parts.push_back(fmt::format("breaks {} by {}", breach.limit, breach.by));
  if (other.lacks_slots) parts.emplace_back("has too few free slots");
  if (other.lacks_link) parts.emplace_back("needs a link that is missing");
  if (other.fits()) parts.emplace_back("keeps every limit");
  if (other.moves.size() > 3) {
    parts.push_back(fmt::format("moves {} more steps of its partner", other.moves.size()));
  } else if (!other.moves.empty()) {
    parts.push_back(fmt::format("also moves {}", fmt::join(other.moves, ", ")));
  }
  return fmt::format("{}", fmt::join(parts, "; "));
}

std::vector<std::string> row_of(const std::string& step, const select::RunnerUp& other,
                                std::string_view lead) {
  const std::string name = fmt::format("{}{}/{}", lead, other.provider, other.level);
  if (other.lacks_link) return {step, name, "", "", "", consequence_of(other)};
  return {step,
          name,
          with_sign(other.time_change.count() > 0, format_number(to_milliseconds(other.time_change)) + "ms"),
          with_sign(other.cost_change > 0, format_amount(other.cost_change)),
          with_sign(other.score_change > 0, fmt::format("{:.6g}", other.score_change)),
          consequence_of(other)};
}

std::string why_no_second(const select::StepExplanation& explanation) {
  if (explanation.outcome == Verdict::handler) return "not compared: a handler's step is outside the totals";
  if (explanation.outcome == Verdict::out_of_time) return "not compared: time ran out";
  std::string text = "the only eligible candidate";
  if (explanation.full > 0) text += fmt::format("; {} full", explanation.full);
  if (explanation.unreachable > 0) text += fmt::format("; {} out of reach", explanation.unreachable);
  return text;
}

}  // namespace

std::string explanation_as_table(const Plan& plan, const Explanations& explanations) {
  if (explanations.empty()) return {};
  constexpr auto number = Table::Align::right;
  Table table({{"step"}, {"second"}, {"time", number}, {"cost", number}, {"score", number}, {"taking it"}});
  for (std::size_t i = 0; i < explanations.size(); ++i) {
    const select::StepExplanation& explanation = explanations[i];
    const std::string& step = plan.steps[i].name;
    if (!explanation.second) {
      table.add_row({step, "none", "", "", "", why_no_second(explanation)});
      continue;
    }
    std::vector<std::string> row = row_of(step, *explanation.second, "");
    if (!explanation.second->fits() && !explanation.fallback && explanation.eligible > 2)
      row.back() += "; no other fits";
    table.add_row(std::move(row));
    if (explanation.fallback) table.add_row(row_of("", *explanation.fallback, "else "));
  }
  std::string text =
      "\n" + table.render() + "\nEach row changes one step, and shows the change in the totals.\n";
  if (!plan.routes.empty()) text += "Other routes through the alternatives are not compared.\n";
  if (plan.status == PlanStatus::feasible)
    text += "The plan is not proved the best, so a second may keep every limit and score more.\n";
  return text;
}

}  // namespace qcws::formats
