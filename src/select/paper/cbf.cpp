// Discovers paths in order of increasing delay. One is therefore worth extending only if it has more utility
// than all that reached its node before.

#include <limits>
#include <queue>
#include <tuple>

#include "select/paper/graph.h"
#include "select/paper/mckp.h"

namespace qcws::select::paper {

Solution constrained_bellman_ford(const Problem& problem, Budget& budget) {
  using Path = CandidateGraph::Path;
  const CandidateGraph graph(problem);
  const std::int64_t deadline = deadline_of(problem);
  const auto comes_later = [](const Path& a, const Path& b) {
    return std::tie(a.delay, b.utility, a.node) > std::tie(b.delay, a.utility, b.node);
  };
  std::priority_queue<Path, std::vector<Path>, decltype(comes_later)> discovered;
  std::vector<double> highest_utility(graph.sink() + 1, -std::numeric_limits<double>::infinity());
  std::vector<Path> extended;
  std::optional<Path> best;

  discovered.push({.node = CandidateGraph::source});
  while (!discovered.empty() && discovered.size() + extended.size() < CandidateGraph::most_paths &&
         budget.spend(10)) {
    const Path path = discovered.top();
    discovered.pop();
    if (path.utility <= highest_utility[path.node]) continue;
    highest_utility[path.node] = path.utility;
    if (path.node == graph.sink()) {
      best = path;
      budget.report({.score = path.utility});
      continue;
    }
    extended.push_back(path);
    for (const auto& edge : graph.edges_from(path.node)) {
      budget.spend(4);
      const Path longer{path.delay + edge.delay, path.utility + edge.utility, edge.to, extended.size() - 1};
      if (longer.delay > deadline) break;
      if (longer.utility > highest_utility[edge.to]) discovered.push(longer);
    }
  }
  return graph.solution_of(extended, best, discovered.empty());
}

}  // namespace qcws::select::paper
