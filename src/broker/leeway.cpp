#include "broker/leeway.h"

#include <algorithm>

#include "broker/planner.h"

namespace qcws::broker {
namespace {

using Candidates = std::vector<select::Candidate>;

std::optional<CandidateIndex> candidate_for(const Plan& plan, std::size_t step) {
  const auto found = std::ranges::find(plan.steps, step, &PlannedStep::activity);
  return found != plan.steps.end() ? std::optional(found->candidate) : std::nullopt;
}

}  // namespace

Duration leeway_of(const LiveLevel& level, std::string_view operation, Duration planned) {
  const Duration mean = level.state->monitor.mean_time(operation).value_or(planned);
  // A wider gap is more likely a slowdown that has only just begun.
  return std::clamp(planned - mean, Duration(), planned / 6);
}

std::optional<Plan> plan_with_leeway(const CandidateView& view, const Activity& body,
                                     const Requirements& requirements, const Plan& cautious,
                                     std::size_t next_step) {
  // Spares the searches where time is not what limits the choice.
  if (cautious.steps.size() < 2 || !requirements.max_time || cautious.time < *requirements.max_time / 2)
    return std::nullopt;

  CandidateView scratch = view;
  const auto adjust = [&](const Activity& step, Candidates& candidates) {
    scratch.adjust(step, candidates);
    const std::string& operation = view.operations[step.id % view.operations.size()];
    for (select::Candidate& each : candidates)
      each.time -= leeway_of(view.catalog.at(each.index), operation, each.time) * 3 / 4;
  };
  const std::optional<Plan> hopeful =
      Planner::plan_in_place(view.catalog, body, requirements,
                             {.adjust = adjust, .explain = false, .plans_handlers = view.plans_handlers});
  const std::optional<CandidateIndex> choice = hopeful ? candidate_for(*hopeful, next_step) : std::nullopt;
  if (!choice || choice == candidate_for(cautious, next_step)) return std::nullopt;
  return plan_through(view, body, requirements, next_step, *choice);
}

std::optional<Plan> plan_through(const CandidateView& view, const Activity& body,
                                 const Requirements& requirements, std::size_t step, CandidateIndex choice) {
  CandidateView scratch = view;
  const auto adjust = [&](const Activity& each, Candidates& candidates) {
    scratch.adjust(each, candidates);
    if (each.id == step) std::erase_if(candidates, [&](const auto& other) { return other.index != choice; });
  };
  std::optional<Plan> plan =
      Planner::plan_in_place(view.catalog, body, requirements,
                             {.adjust = adjust, .explain = false, .plans_handlers = view.plans_handlers});
  return plan && candidate_for(*plan, step) ? plan : std::nullopt;
}

}  // namespace qcws::broker
