#include "select/planner.h"

#include "select/automatic.h"
#include "select/build_problem.h"
#include "select/dominance.h"
#include "select/evaluate.h"
#include "select/explain.h"
#include "select/paper/paper.h"
#include "select/scratch.h"

namespace qcws::select {

Plan find_plan(const Activity& body, const Requirements& requirements, const Catalog& catalog,
               const Options& options) {
  const Scratch<SpareProblem> spare;
  Problem& problem = spare->problem;
  rebuild_problem(problem, body, requirements, catalog, options);
  // Under one limit, the solvers drop such candidates faster themselves.
  if (options.algorithm == Algorithm::automatic && problem.limits.size() > 1) prune_dominated(problem);
  Budget budget(options.keep_going ? KeepGoing(std::cref(options.keep_going)) : KeepGoing());
  const Solution solution = options.algorithm == Algorithm::automatic
                                ? solve(problem, budget)
                                : solve_with(options.algorithm, problem, budget);
  Plan plan = make_plan(problem, solution, catalog);
  plan.algorithm = name_of(options.algorithm);
  if (plan.status == PlanStatus::infeasible && options.explain) explain_infeasible(problem, budget, plan);
  if (plan.status == PlanStatus::unknown) {
    plan.reason = budget.exhausted() ? "time ran out before a plan was found or proved impossible"
                                     : "the algorithm '" + plan.algorithm +
                                           "' found no plan, and cannot prove that there is none";
  }
  return plan;
}

}  // namespace qcws::select
