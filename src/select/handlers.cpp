#include "select/handlers.h"

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "select/evaluate.h"
#include "select/partners.h"

namespace qcws::select {

void add_handler_steps(const Problem& problem, const Catalog& catalog, Plan& plan) {
  const Problem& handlers = *problem.handlers;
  const CandidateTable& table = handlers.candidates;
  std::unordered_map<std::size_t, const Activity*> invokes;
  for (const Problem* part : {&problem, &handlers}) {
    for (const Step& step : part->steps) invokes.emplace(step.activity->id, step.activity);
  }
  const auto rank_of = [&](std::size_t row) {
    const double score = problem.objective == Objective::time ? 0 : table.score[row];
    return std::tuple(-score, table.time[row], table.cost[row]);
  };
  for (std::size_t step = 0; step < handlers.steps.size(); ++step) {
    const Activity& invoke = *handlers.steps[step].activity;
    const auto peer = std::ranges::find_if(plan.steps, [&](const PlannedStep& planned) {
      return have_same_partner(invoke, *invokes.at(planned.activity));
    });
    std::size_t best = none;
    for (auto row = handlers.first_candidate[step]; row < handlers.first_candidate[step + 1]; ++row) {
      if (peer != plan.steps.end() && table.origin[row].level.provider != peer->candidate.provider) continue;
      if (best == none || rank_of(row) < rank_of(best)) best = row;
    }
    if (best != none)
      add_step(plan, invoke, table.origin[best].level, {table.time[best], table.cost[best]}, catalog);
  }
  std::ranges::stable_sort(plan.steps, {}, &PlannedStep::activity);
}

}  // namespace qcws::select
