#include "select/routes/routes.h"

#include <algorithm>

#include "model/limits.h"
#include "select/routes/label_search.h"
#include "select/routes/relaxation.h"
#include "select/routes/standing.h"
#include "select/routes/state_graph.h"
#include "select/routes/step_graph.h"

namespace qcws::select {
namespace routes {
namespace {

// A narrow gap is searched quickly and often holds the optimum. Each round that falls short lowers the
// bound, and widens whichever held it back: the gap, or the number of labels at a state.
void close_gap(const StateGraph& graph, const Relaxation& relaxation, Standing& standing, Budget& budget,
               std::size_t label_bytes) {
  constexpr double gap_growth = 2;
  constexpr std::size_t width_growth = 4;
  LabelSearch search(graph, relaxation, standing, budget);
  double gap = (relaxation.ceiling() - standing.target()) / (standing.found() ? 4 : 256);
  std::size_t width = 8;
  bool labels_fit = true;
  while (!standing.is_settled() && !budget.exhausted()) {
    const auto round =
        labels_fit ? search.search_breadth_first(gap, width, label_bytes) : search.search_depth_first(gap);
    if (!round) {
      labels_fit = false;
      continue;
    }
    const double unseen_loss = std::min(round->beyond_gap, round->beyond_width);
    standing.bound = std::min(standing.bound, relaxation.ceiling() - unseen_loss);
    if (unseen_loss > relaxation.ceiling() - standing.target()) standing.bound = -HUGE_VAL;
    standing.report(budget);
    if (round->beyond_width <= round->beyond_gap) width *= width_growth;
    if (round->beyond_width > round->beyond_gap || !standing.found()) {
      gap = std::max(gap * gap_growth, unseen_loss);
    }
  }
}

Choice choice_along(const Problem& problem, const StepGraph& steps, const StateGraph& graph,
                    const std::vector<Index>& path) {
  Choice choice{.candidates = std::vector(problem.steps.size(), none)};
  for (const Index arc : path) {
    const Index row = graph.arcs[arc].candidate;
    if (row == no_index) continue;
    const auto next_step = std::ranges::upper_bound(problem.first_candidate, std::size_t{row});
    choice.candidates[static_cast<std::size_t>(next_step - problem.first_candidate.begin()) - 1] = row;
  }
  steps.mark_route(choice);
  return choice;
}

}  // namespace
}  // namespace routes

bool is_route_problem(const Problem& problem) {
  return !problem.contains(Activity::Kind::flow) && !problem.contains(Activity::Kind::switch_);
}

Solution solve_routes(const Problem& problem, Budget& budget) {
  constexpr std::size_t label_bytes = 128'000'000;
  return solve_routes_within(problem, budget, scaled_to_solver_memory(label_bytes));
}

Solution solve_routes_within(const Problem& problem, Budget& budget, std::size_t label_bytes) {
  const StepGraph steps(problem);
  const auto graph = routes::build_state_graph(problem, steps, budget);
  if (!graph) return {};
  if (!graph->has_path) return {PlanStatus::infeasible};

  routes::Standing standing;
  routes::Relaxation relaxation(*graph);
  relaxation.tighten(standing, budget);
  if (!standing.is_settled() && !budget.exhausted()) {
    routes::close_gap(*graph, relaxation, standing, budget, label_bytes);
  }
  const bool is_settled = standing.is_settled();
  if (!standing.found()) return {is_settled ? PlanStatus::infeasible : PlanStatus::unknown};
  return {is_settled ? PlanStatus::optimal : PlanStatus::feasible,
          routes::choice_along(problem, steps, *graph, standing.path),
          is_settled ? standing.score : standing.bound};
}

}  // namespace qcws::select
