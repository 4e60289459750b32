#include "select/planner.h"

#include "select/automatic.h"
#include "select/build_problem.h"
#include "select/evaluate.h"
#include "select/explain.h"

namespace qcws::select {

Plan find_plan(const Activity& body, const Requirements& requirements, const Catalog& catalog,
               const Options& options) {
  const Problem problem = build_problem(body, requirements, catalog, options);
  Budget budget(options.keep_going ? KeepGoing(std::cref(options.keep_going)) : KeepGoing());
  Plan plan = make_plan(problem, solve(problem, budget), catalog);
  plan.algorithm = "auto";
  if (plan.status == PlanStatus::infeasible) explain_infeasible(problem, budget, plan);
  if (plan.status == PlanStatus::unknown) {
    plan.reason = "time ran out before a plan was found or proved impossible";
  }
  return plan;
}

}  // namespace qcws::select
