#pragma once

// The paper's graph model (Section 5.2): find the path from source to sink with the highest utility whose
// delay is within the deadline.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "select/budget.h"
#include "select/problem.h"
#include "select/routes/step_graph.h"

namespace qcws::select::paper {

// Section 5.2.1: a node for each candidate, numbered in topological order between a source and a sink. An
// edge carries its hop and the candidate that it leads to, also when it leaves the source.
class CandidateGraph {
 public:
  struct Edge {
    std::size_t to = 0;
    std::int64_t delay = 0;
    double utility = 0;
  };

  struct Path {
    std::int64_t delay = 0;
    double utility = 0;
    std::size_t node = 0;         // where it ends
    std::size_t previous = none;  // the path that it extends
  };

  static constexpr std::size_t source = 0;

  // A search gives up rather than hold more paths than these, about 250 MB.
  static constexpr std::size_t most_paths = 8'000'000;

  explicit CandidateGraph(const Problem& problem);

  std::size_t sink() const { return problem_.candidates.size() + 1; }

  // In increasing order of delay. They are made on demand, since there are quadratically many.
  std::vector<Edge> edges_from(std::size_t node) const;

  // What may come next after a step, or at the start after `none`.
  const std::vector<StepGraph::Succession>& successions_from(std::size_t step) const;

  // The hop between two candidates, of which `none` is home; unset if it cannot be made.
  std::optional<Hop> hop(std::size_t from, std::size_t to) const;

  Choice choice_of(const std::vector<std::size_t>& candidates) const;

  // The answer of a search whose best path to the sink, if any, is `best` and extends one of `paths`.
  Solution solution_of(const std::vector<Path>& paths, const std::optional<Path>& best, bool proved) const;

 private:
  const Problem& problem_;
  StepGraph steps_;
  std::vector<std::vector<StepGraph::Succession>> successions_;  // by step, and last for the start
  std::vector<std::size_t> step_of_;                             // by candidate
};

// Section 5.2.2, constrained Bellman-Ford: O(P log P) for the P paths that it discovers.
Solution constrained_bellman_ford(const Problem& problem, Budget& budget);

// Section 5.2.3, constrained shortest path: each edge extends each undominated path to its start.
Solution constrained_shortest_path(const Problem& problem, Budget& budget);

// Section 5.2.4, all execution paths: Pisinger's algorithm on each route, of which there can be exponentially
// many. With unequal links it is not exact, and may find no plan where there is one.
Solution all_execution_paths(const Problem& problem, Budget& budget);

}  // namespace qcws::select::paper
