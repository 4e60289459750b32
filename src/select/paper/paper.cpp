#include "select/paper/paper.h"

#include <algorithm>
#include <stdexcept>

#include "select/exhaustive.h"
#include "select/paper/graph.h"
#include "select/paper/mckp.h"

namespace qcws::select {
namespace {

// How a process file spells a construct that the algorithm does not take; null for one that it does.
const char* construct_out_of_scope(Activity::Kind kind, bool takes_routes) {
  if (kind == Activity::Kind::flow) return "<flow>";
  if (kind == Activity::Kind::switch_) return "<switch>";
  if (kind == Activity::Kind::while_) return "<while>";
  return kind == Activity::Kind::alternatives && !takes_routes ? "<alternatives>" : nullptr;
}

void check_scope(Algorithm algorithm, const Problem& problem) {
  const auto refusal = [&](const std::string& what) {
    return "the algorithm '" + std::string(name_of(algorithm)) + "' does not take " + what + "; use 'auto'";
  };
  const bool takes_routes = algorithm != Algorithm::dp && algorithm != Algorithm::pisinger;
  for (const Node& node : problem.nodes) {
    if (const char* construct = construct_out_of_scope(node.kind(), takes_routes)) {
      throw InputError(node.activity->position(), refusal(construct));
    }
  }
  if (!takes_routes && problem.transfer == Transfer::direct) throw InputError(refusal("direct transfer"));
  if (problem.objective == Objective::time) throw InputError(refusal("the objective 'time'"));
  for (const Limit& limit : problem.limits) {
    if (limit.kind != Limit::Kind::time)
      throw InputError(refusal("the limit '" + limit.name + "', only maxTime"));
  }
}

Solution solve_as_mckp(const Problem& problem, Budget& budget,
                       paper::Picks (*algorithm)(const paper::Mckp&, Budget&)) {
  if (problem.find_step_without_candidates() != nullptr) return {.status = PlanStatus::infeasible};
  paper::Mckp mckp{.deadline = paper::deadline_of(problem) - problem.total_wait()};
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    mckp.classes.push_back(paper::items_of(problem, step));
  }
  const paper::Picks picks = algorithm(mckp, budget);
  Solution solution{.status = picks.status, .bound = picks.bound};
  for (const paper::Item& item : picks.items) solution.choice.candidates.push_back(item.candidate);
  return solution;
}

}  // namespace

Solution solve_with(Algorithm algorithm, const Problem& problem, Budget& budget) {
  if (algorithm == Algorithm::exhaustive) return solve_exhaustively(problem, budget);
  check_scope(algorithm, problem);
  switch (algorithm) {
    case Algorithm::dp:
      return solve_as_mckp(problem, budget, paper::dynamic_programming);
    case Algorithm::pisinger:
      return solve_as_mckp(problem, budget, paper::pisinger);
    case Algorithm::aep:
      return paper::all_execution_paths(problem, budget);
    case Algorithm::cbf:
      return paper::constrained_bellman_ford(problem, budget);
    case Algorithm::csp:
      return paper::constrained_shortest_path(problem, budget);
    default:
      throw std::invalid_argument("'auto' is not one of the paper's algorithms");
  }
}

}  // namespace qcws::select
