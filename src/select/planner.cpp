#include "select/planner.h"

#include "select/automatic.h"
#include "select/build_problem.h"
#include "select/evaluate.h"
#include "select/explain.h"
#include "select/paper/paper.h"

namespace qcws::select {

Plan find_plan(const Activity& body, const Requirements& requirements, const Catalog& catalog,
               const Options& options) {
  const Problem problem = build_problem(body, requirements, catalog, options);
  Budget budget(options.keep_going ? KeepGoing(std::cref(options.keep_going)) : KeepGoing());
  const Solution solution = options.algorithm == Algorithm::automatic
                                ? solve(problem, budget)
                                : solve_with(options.algorithm, problem, budget);
  Plan plan = make_plan(problem, solution, catalog);
  plan.algorithm = name_of(options.algorithm);
  if (plan.status == PlanStatus::infeasible) explain_infeasible(problem, budget, plan);
  if (plan.status == PlanStatus::unknown) {
    plan.reason = budget.exhausted() ? "time ran out before a plan was found or proved impossible"
                                     : "the algorithm '" + plan.algorithm +
                                           "' found no plan, and cannot prove that there is none";
  }
  return plan;
}

}  // namespace qcws::select
