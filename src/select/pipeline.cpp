#include "select/pipeline.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "select/evaluate.h"
#include "select/knapsack/knapsack.h"

namespace qcws::select {
namespace {

using Kind = Activity::Kind;

Knapsack knapsack_of(const Problem& pipeline) {
  const CandidateTable& table = pipeline.candidates;
  Knapsack knapsack{pipeline.first_candidate, table.time, table.score,
                    std::numeric_limits<std::int64_t>::max()};
  const auto limit = std::ranges::find_if_not(pipeline.limits, &Limit::is_floor);
  if (limit == pipeline.limits.end()) return knapsack;
  knapsack.capacity = limit->most;
  knapsack.weights = limit->amounts_in(table);
  if (limit->kind == Limit::Kind::time) knapsack.capacity -= pipeline.total_wait();
  return knapsack;
}

bool keeps_every_limit(const Problem& pipeline, const Choice& choice) {
  Evaluator evaluator(pipeline);
  return evaluator.evaluate(choice) && evaluator.keeps_all_limits();
}

}  // namespace

bool is_pipeline(const Problem& problem) {
  return problem.transfer == Transfer::brokered && !problem.contains(Kind::flow) &&
         !problem.contains(Kind::alternatives) && !problem.contains(Kind::switch_) &&
         !problem.contains(Kind::while_);
}

Solution solve_pipeline(const Problem& pipeline, Budget& budget) {
  Packing packing = solve_knapsack(knapsack_of(pipeline), budget);
  Solution solution{packing.status, {std::move(packing.items)}, packing.bound};
  const bool has_other_limit =
      pipeline.limits.size() > 1 || std::ranges::any_of(pipeline.limits, &Limit::is_floor);
  if (solution.found() && has_other_limit && !keeps_every_limit(pipeline, solution.choice)) return {};
  return solution;
}

}  // namespace qcws::select
