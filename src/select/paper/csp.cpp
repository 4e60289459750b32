// Algorithm 1, with two corrections: an edge's utility is added to the path's, and the delay of one path is
// not carried over to the next.

#include <algorithm>
#include <utility>

#include "select/paper/graph.h"
#include "select/paper/mckp.h"

namespace qcws::select::paper {
namespace {

// In decreasing order of utility, and so of delay.
using PathList = std::vector<CandidateGraph::Path>;

// Returns by how much the list grew.
std::ptrdiff_t relax_list(PathList& list, const CandidateGraph::Path& path) {
  const auto no_slower =
      std::ranges::partition_point(list, [&](auto& old) { return old.delay > path.delay; });
  if (no_slower != list.end() && no_slower->utility >= path.utility) return 0;
  const auto first =
      std::ranges::partition_point(list, [&](auto& old) { return old.utility > path.utility; });
  const auto last = no_slower != list.end() && no_slower->delay == path.delay ? no_slower + 1 : no_slower;
  const std::ptrdiff_t dominated = last - first;
  list.insert(list.erase(first, last), path);
  return 1 - dominated;
}

}  // namespace

Solution constrained_shortest_path(const Problem& problem, Budget& budget) {
  const CandidateGraph graph(problem);
  const std::int64_t deadline = deadline_of(problem);
  std::vector<PathList> lists(graph.sink() + 1);
  std::vector<CandidateGraph::Path> visited;
  std::ptrdiff_t held = 0;
  const auto answer = [&](bool proved) {
    const PathList& at_sink = lists.back();
    return graph.solution_of(visited, at_sink.empty() ? std::nullopt : std::optional(at_sink.front()),
                             proved);
  };

  lists.front().push_back({.node = CandidateGraph::source});
  for (std::size_t i = CandidateGraph::source; i < graph.sink(); ++i) {
    const std::size_t first = visited.size();
    const PathList list = std::move(lists[i]);
    visited.insert(visited.end(), list.begin(), list.end());
    for (const auto& edge : graph.edges_from(i)) {
      if (!budget.spend(4 + 4 * list.size()) || std::cmp_greater(held, CandidateGraph::most_paths))
        return answer(false);
      for (std::size_t p = first; p < visited.size(); ++p) {
        const std::int64_t delay = visited[p].delay + edge.delay;
        if (delay <= deadline)
          held += relax_list(lists[edge.to], {delay, visited[p].utility + edge.utility, edge.to, p});
      }
    }
    if (!lists.back().empty()) budget.report({.score = lists.back().front().utility});
  }
  return answer(true);
}

}  // namespace qcws::select::paper
