#include "select/planner.h"

#include "select/automatic.h"
#include "select/build_problem.h"
#include "select/dominance.h"
#include "select/evaluate.h"
#include "select/explain.h"
#include "select/paper/paper.h"
#include "select/partners.h"
#include "select/routes/routes.h"
#include "select/scratch.h"
#include "select/tiny.h"

namespace qcws::select {
namespace {

double score_of(const Problem& problem, const Solution& solution) {
  Evaluator evaluator(problem);
  evaluator.evaluate(solution.choice);
  return evaluator.figures().score;
}

// `solve` first walks all routes once for each limit, to find those that cannot bind. Most searches for a
// route end sooner than that, so a short one comes first.
Solution try_routes_briefly(const Problem& problem, Budget& budget) {
  int questions_left = 64;
  Budget brief = budget.part([&](const Progress& progress) {
    budget.report(progress);
    return --questions_left > 0;
  });
  return solve_routes(problem, brief);
}

Solution run_algorithm(Algorithm algorithm, Problem& problem, Budget& budget) {
  if (problem.handlers && problem.handlers->find_step_without_candidates() != nullptr)
    return {.status = PlanStatus::infeasible};
  // The shortcuts below would trade one provider's level for another's.
  if (!problem.partners.empty()) {
    if (algorithm == Algorithm::automatic) return solve(problem, budget);
    return solve_with_partners(problem, budget, [algorithm](const Problem& part, Budget& own) {
      return solve_with(algorithm, part, own);
    });
  }
  if (algorithm != Algorithm::automatic) return solve_with(algorithm, problem, budget);
  if (is_tiny(problem)) return solve_tiny(problem);
  // Under one limit, the solvers drop such candidates faster themselves.
  if (problem.limits.size() <= 1) return solve(problem, budget);
  prune_dominated(problem);
  if (problem.objective == Objective::time || !problem.contains(Activity::Kind::alternatives) ||
      !is_route_problem(problem)) {
    return solve(problem, budget);
  }
  Solution first = try_routes_briefly(problem, budget);
  if (first.status == PlanStatus::optimal || first.status == PlanStatus::infeasible || budget.exhausted())
    return first;
  Solution second = solve(problem, budget);
  const bool lost_ground = first.found() && second.status != PlanStatus::optimal &&
                           (!second.found() || score_of(problem, second) < score_of(problem, first));
  return lost_ground ? std::move(first) : std::move(second);
}

}  // namespace

Plan find_plan(const Activity& body, const Requirements& requirements, const Catalog& catalog,
               const Options& options) {
  const Scratch<SpareProblem> spare;
  Problem& problem = spare->problem;
  rebuild_problem(problem, body, requirements, catalog, options);
  Budget budget(options.keep_going ? KeepGoing(std::cref(options.keep_going)) : KeepGoing());
  const Solution solution = run_algorithm(options.algorithm, problem, budget);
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
