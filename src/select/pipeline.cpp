#include "select/pipeline.h"

#include <algorithm>
#include <utility>

#include "select/evaluate.h"
#include "select/knapsack.h"

namespace qcws::select {
namespace {

using Kind = Activity::Kind;

std::int64_t time_for_steps(const Problem& pipeline) {
  const Limit* deadline = pipeline.find_limit(Limit::Kind::time);
  std::int64_t time = deadline == nullptr ? Duration::max().count() : deadline->most;
  for (const Node& node : pipeline.nodes) {
    if (node.kind() == Kind::wait) time -= node.activity->duration.count();
  }
  return time;
}

Solution solve_under_deadline(const Problem& pipeline) {
  const CandidateTable& table = pipeline.candidates;
  const std::int64_t time = time_for_steps(pipeline);
  if (pipeline.objective != Objective::time) {
    Packing packing = solve_knapsack({pipeline.first_candidate, table.time, table.score, time});
    return {packing.status, {std::move(packing.items)}, packing.bound};
  }
  Choice fastest = fastest_choice(pipeline);
  std::int64_t needed = 0;
  for (const std::size_t row : fastest.candidates) needed += table.time[row];
  return {needed <= time ? PlanStatus::optimal : PlanStatus::infeasible, std::move(fastest)};
}

}  // namespace

bool is_pipeline(const Problem& problem) {
  return problem.transfer == Transfer::brokered && std::ranges::none_of(problem.nodes, [](const Node& node) {
           const Kind kind = node.kind();
           return kind == Kind::flow || kind == Kind::alternatives || kind == Kind::switch_ ||
                  kind == Kind::while_;
         });
}

Solution solve_pipeline(const Problem& pipeline) {
  if (pipeline.find_step_without_candidates() != nullptr) return {.status = PlanStatus::infeasible};
  Solution solution = solve_under_deadline(pipeline);
  if (!solution.found()) return solution;
  Evaluator evaluator(pipeline);
  return evaluator.evaluate(solution.choice) && evaluator.keeps_all_limits() ? std::move(solution)
                                                                             : Solution{};
}

Choice fastest_choice(const Problem& pipeline) {
  const CandidateTable& table = pipeline.candidates;
  Choice choice;
  choice.candidates.reserve(pipeline.steps.size());
  for (std::size_t step = 0; step < pipeline.steps.size(); ++step) {
    std::size_t best = pipeline.first_candidate[step];
    for (std::size_t row = best + 1; row < pipeline.first_candidate[step + 1]; ++row) {
      if (std::pair(table.time[row], table.cost[row]) < std::pair(table.time[best], table.cost[best]))
        best = row;
    }
    choice.candidates.push_back(best);
  }
  return choice;
}

}  // namespace qcws::select
