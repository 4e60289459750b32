#include "select/paper/graph.h"

#include <algorithm>
#include <utility>

#include "select/exhaustive.h"

namespace qcws::select::paper {

CandidateGraph::CandidateGraph(const Problem& problem)
    : problem_(problem), steps_(problem), successions_(problem.steps.size() + 1) {
  for (const auto& succession : steps_.successions()) {
    successions_[std::min(succession.from, problem.steps.size())].push_back(succession);
  }
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    step_of_.resize(problem.first_candidate[step + 1], step);
  }
}

const std::vector<StepGraph::Succession>& CandidateGraph::successions_from(std::size_t step) const {
  return step == none ? successions_.back() : successions_[step];
}

std::optional<Hop> CandidateGraph::hop(std::size_t from, std::size_t to) const {
  const std::size_t payer = to == none ? from : to;
  if (problem_.transfer == Transfer::brokered || payer == none) return Hop{};
  const auto& origins = problem_.candidates.origin;
  const auto site_at = [&](std::size_t row) { return row == none ? Network::home : origins[row].site; };
  std::optional<Hop> made = problem_.network.hop(site_at(from), site_at(to));
  if (made && origins[payer].time_is_measured) made->time = 0;
  return made;
}

std::vector<CandidateGraph::Edge> CandidateGraph::edges_from(std::size_t node) const {
  const std::size_t from = node == source ? none : node - 1;
  const auto price = [&](std::size_t step, const Hop& made) {
    return step == none ? 0 : problem_.steps[step].score_per_cost * static_cast<double>(made.cost);
  };
  std::vector<Edge> edges;
  for (const auto& [step, next, wait] : successions_from(from == none ? none : step_of_[from])) {
    if (next == none) {
      if (const auto home = hop(from, none))
        edges.push_back({sink(), wait + home->time, -price(step, *home)});
      continue;
    }
    for (auto to = problem_.first_candidate[next]; to < problem_.first_candidate[next + 1]; ++to) {
      const auto made = hop(from, to);
      if (!made) continue;
      edges.push_back({to + 1, wait + made->time + problem_.candidates.time[to],
                       problem_.candidates.score[to] - price(next, *made)});
    }
  }
  std::ranges::sort(edges, {}, [](const Edge& edge) { return std::pair(edge.delay, edge.to); });
  return edges;
}

Choice CandidateGraph::choice_of(const std::vector<std::size_t>& candidates) const {
  Choice choice{.candidates = std::vector(problem_.steps.size(), none)};
  for (const std::size_t row : candidates) choice.candidates[step_of_[row]] = row;
  steps_.mark_route(choice);
  return choice;
}

Solution CandidateGraph::solution_of(const std::vector<Path>& paths, const std::optional<Path>& best,
                                     bool proved) const {
  if (!best) return {.status = proved ? PlanStatus::infeasible : PlanStatus::unknown};
  std::vector<std::size_t> candidates;
  for (std::size_t at = best->previous; paths[at].node != source; at = paths[at].previous) {
    candidates.push_back(paths[at].node - 1);
  }
  if (proved) return {PlanStatus::optimal, choice_of(candidates), best->utility};
  return {PlanStatus::feasible, choice_of(candidates), score_without_limits(problem_)};
}

}  // namespace qcws::select::paper
