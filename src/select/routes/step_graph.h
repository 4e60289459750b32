#pragma once

// A process without `flow` or `switch` as a directed acyclic graph whose paths are its routes.

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "select/problem.h"

namespace qcws::select {

// Routes run from the first vertex to the last, and every arc leads to a later vertex. Routes meet at
// vertices of their own, which keeps the graph as small as the process.
class StepGraph {
 public:
  struct Vertex {
    std::size_t node = none;  // the step, wait or empty activity; `none` where routes start, meet or end
    std::size_t step = none;
    std::int64_t wait = 0;    // microseconds, over all rounds
    std::int64_t rounds = 1;  // the most that the loops around it allow
    double expected_rounds = 1;
  };

  // Step `to` may come next after step `from`. A `from` of `none` is the start, a `to` of `none` the end.
  struct Succession {
    std::size_t from = none;
    std::size_t to = none;
    std::int64_t wait = 0;  // the least that lies between them
  };

  explicit StepGraph(const Problem& problem);

  const std::vector<Vertex>& vertices() const { return vertices_; }
  std::span<const std::size_t> successors(std::size_t vertex) const {
    return {successors_.data() + first_successor_[vertex], successors_.data() + first_successor_[vertex + 1]};
  }

  // The graph on steps alone: first from the start, then by rising `from`, which is always below `to`.
  std::vector<Succession> successions() const;

  // Sets `on_route` to the route with the least waiting through just those steps that have a candidate.
  void mark_route(Choice& choice) const;

 private:
  struct Arc {
    std::size_t from = 0;
    std::size_t to = 0;
  };

  // These return the vertex at which the node ends.
  std::size_t lay_out(std::size_t index, std::size_t entry, const Vertex& repetition);
  std::size_t lay_out_children(const Node& node, std::size_t entry, Vertex repetition);
  std::size_t lay_out_alternatives(const Node& node, std::size_t entry, const Vertex& repetition);
  std::size_t add_vertex();

  const Problem& problem_;
  std::vector<Vertex> vertices_;
  std::vector<Arc> arcs_;
  std::vector<std::size_t> exits_;  // by node
  std::vector<std::size_t> first_successor_;
  std::vector<std::size_t> successors_;
};

}  // namespace qcws::select
