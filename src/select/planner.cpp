#include "select/planner.h"

#include "select/build_problem.h"
#include "select/dominance.h"
#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "select/explain.h"
#include "select/pipeline.h"

namespace qcws::select {
namespace {

// May drop candidates from `problem`; the solution refers to those that are left.
Solution solve(Problem& problem) {
  if (is_pipeline(problem)) {
    Solution solution = solve_pipeline(problem);
    if (solution.status != PlanStatus::unknown) return solution;
  }
  prune_dominated(problem);
  if (!is_small(problem)) {
    throw InputError(
        problem.nodes.front().activity->position(),
        "this process has too many possible plans to search; at this size only a sequence of steps "
        "with brokered transfer and maxTime as its one limit can be planned");
  }
  return solve_exhaustively(problem);
}

}  // namespace

Plan find_plan(const Activity& body, const Requirements& requirements, const Catalog& catalog,
               const Options& options) {
  Problem problem = build_problem(body, requirements, catalog, options);
  const Solution solution = solve(problem);
  Plan plan = make_plan(problem, solution, catalog);
  plan.algorithm = "auto";
  if (plan.status == PlanStatus::infeasible) explain_infeasible(problem, plan);
  return plan;
}

}  // namespace qcws::select
