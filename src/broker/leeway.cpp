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
  const auto search = [&](const select::AdjustCandidates& adjust) {
    return Planner::plan_in_place(view.catalog, body, requirements, {.adjust = adjust, .explain = false});
  };
  const std::optional<Plan> hopeful = search([&](const Activity& step, Candidates& candidates) {
    scratch.adjust(step, candidates);
    const std::string& operation = view.operations[step.id % view.operations.size()];
    for (select::Candidate& each : candidates)
      each.time -= leeway_of(view.catalog.at(each.index), operation, each.time) / 2;
  });
  const std::optional<CandidateIndex> choice = hopeful ? candidate_for(*hopeful, next_step) : std::nullopt;
  if (!choice || choice == candidate_for(cautious, next_step)) return std::nullopt;

  std::optional<Plan> backed = search([&](const Activity& step, Candidates& candidates) {
    scratch.adjust(step, candidates);
    if (step.id == next_step)
      std::erase_if(candidates, [&](const auto& each) { return each.index != *choice; });
  });
  return backed && candidate_for(*backed, next_step) ? backed : std::nullopt;
}

}  // namespace qcws::broker
