#include "select/automatic.h"

#include <algorithm>

#include "select/extremes.h"
#include "select/general/general.h"
#include "select/multi/multi_limit.h"
#include "select/partners.h"
#include "select/pipeline.h"
#include "select/routes/routes.h"
#include "select/tighten.h"

namespace qcws::select {
namespace {

Solution solve_by_shape(const Problem& problem, Budget& budget) {
  const bool has_one_sum = problem.limits.size() == 1 && !problem.limits.front().is_floor();
  if ((has_one_sum || problem.limits.empty()) && is_pipeline(problem)) return solve_pipeline(problem, budget);
  if (is_additive(problem)) return solve_additive(problem, budget);
  if (is_route_problem(problem)) return solve_routes(problem, budget);
  return solve_general(problem, budget);
}

// Removes the problem's limit on time or cost. Without one, the result is a limit that every plan keeps.
Limit take_limit(Problem& problem, Limit::Kind kind) {
  const Limit* given = problem.find_limit(kind);
  Limit taken =
      given != nullptr ? *given : Limit{.kind = kind, .most = std::numeric_limits<std::int64_t>::max()};
  std::erase_if(problem.limits, [&](const Limit& limit) { return limit.kind == kind; });
  return taken;
}

// A plan reports its worst-case cost. The objective `cost` scores the expected one, which differs from it
// only through switches and loops.
Solution solve_for_worst_cost(Problem problem, Budget& budget) {
  if (!problem.contains(Activity::Kind::switch_) && !problem.contains(Activity::Kind::while_)) {
    Budget part = budget.part();
    return solve(problem, part);
  }
  const Limit ceiling = take_limit(problem, Limit::Kind::cost);
  return tighten(problem, ceiling, budget).solution;
}

// The least time under the other limits becomes the deadline of a search for the cheapest plan.
Solution solve_for_time(const Problem& problem, Budget& budget) {
  const auto as_score = [](std::int64_t time) { return to_milliseconds(Duration(-time)); };

  Problem cheapest = problem;
  cheapest.objective = Objective::cost;
  const Limit deadline = take_limit(cheapest, Limit::Kind::time);
  Tightest fastest = tighten(cheapest, deadline, budget, [&](const Tightest& so_far) {
    budget.report({as_score(so_far.reached.most), as_score(so_far.bound.most)});
  });
  if (!fastest.solution.found()) return fastest.solution;
  fastest.solution.bound = as_score(fastest.bound.most);
  if (fastest.solution.status != PlanStatus::optimal) return fastest.solution;

  cheapest.limits.insert(cheapest.limits.begin(), fastest.reached);
  Solution solution = solve_for_worst_cost(std::move(cheapest), budget);
  if (!solution.found()) solution = {PlanStatus::feasible, std::move(fastest.solution.choice)};
  solution.bound = fastest.solution.bound;
  return solution;
}

}  // namespace

Solution solve(const Problem& problem, Budget& budget) {
  if (problem.objective == Objective::time) return solve_for_time(problem, budget);
  if (!problem.partners.empty()) return solve_with_partners(problem, budget, solve);
  const auto is_idle = [&](const Limit& limit) { return !can_bind(problem, limit); };
  // Copying the problem would cost more than a lone idle limit does.
  if (problem.limits.size() <= 1 || std::ranges::none_of(problem.limits, is_idle)) {
    return solve_by_shape(problem, budget);
  }
  Problem reduced = problem;
  std::erase_if(reduced.limits, is_idle);
  return solve_by_shape(reduced, budget);
}

}  // namespace qcws::select
