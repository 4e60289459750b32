#include "select/routes/step_graph.h"

#include <algorithm>
#include <map>
#include <numeric>

namespace qcws::select {

StepGraph::StepGraph(const Problem& problem) : problem_(problem), exits_(problem.nodes.size()) {
  vertices_.reserve(2 * problem.nodes.size() + 2);
  arcs_.reserve(4 * problem.nodes.size());
  const std::size_t last = lay_out(0, add_vertex(), {});
  arcs_.emplace_back() = {last, add_vertex()};

  first_successor_.resize(vertices_.size() + 1);
  for (const Arc& arc : arcs_) ++first_successor_[arc.from];
  std::partial_sum(first_successor_.begin(), first_successor_.end(), first_successor_.begin());
  successors_.resize(arcs_.size());
  for (std::size_t i = arcs_.size(); i-- > 0;) successors_[--first_successor_[arcs_[i].from]] = arcs_[i].to;
}

inline std::size_t StepGraph::add_vertex() {
  vertices_.emplace_back();
  return vertices_.size() - 1;
}

inline std::size_t StepGraph::lay_out(std::size_t index, std::size_t entry, const Vertex& repetition) {
  const Node& node = problem_.nodes[index];
  if (node.child_count > 0) return lay_out_children(node, entry, repetition);
  const std::size_t leaf = add_vertex();
  // Field by field: copying a temporary stalls on its small stores.
  Vertex& vertex = vertices_.back();
  vertex.node = index;
  vertex.step = node.step;
  if (node.kind() == Activity::Kind::wait) vertex.wait = node.activity->duration.count() * repetition.rounds;
  vertex.rounds = repetition.rounds;
  vertex.expected_rounds = repetition.expected_rounds;
  arcs_.emplace_back() = {entry, leaf};
  return leaf;
}

std::size_t StepGraph::lay_out_children(const Node& node, std::size_t entry, Vertex repetition) {
  const Activity& activity = *node.activity;
  if (activity.kind == Activity::Kind::alternatives) return lay_out_alternatives(node, entry, repetition);
  if (activity.kind == Activity::Kind::while_) {
    repetition.rounds *= activity.max_iterations;
    repetition.expected_rounds *= activity.expected_iterations;
  }
  for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
    entry = lay_out(child, entry, repetition);
  }
  return entry;
}

std::size_t StepGraph::lay_out_alternatives(const Node& node, std::size_t entry, const Vertex& repetition) {
  // Neighbours that follow the same children share one meeting point.
  std::size_t previous = none;
  std::size_t from = entry;
  for (const std::size_t child : node.order) {
    if (!problem_.nodes[child].repeats_predecessors || previous != child - 1) {
      const std::vector<std::size_t>& follows = problem_.nodes[child].activity->predecessors;
      if (follows.empty()) {
        from = entry;
      } else if (follows.size() == 1) {
        from = exits_[node.first_child + follows.front()];
      } else if (previous == none || problem_.nodes[previous].activity->predecessors != follows) {
        from = add_vertex();
        for (const std::size_t sibling : follows)
          arcs_.emplace_back() = {exits_[node.first_child + sibling], from};
      }
    }
    previous = child;
    exits_[child] = lay_out(child, from, repetition);
  }
  const std::size_t end = add_vertex();
  for (const std::size_t child : node.order) {
    if (!problem_.nodes[child].has_successor) arcs_.emplace_back() = {exits_[child], end};
  }
  return end;
}

std::vector<StepGraph::Succession> StepGraph::successions() const {
  std::vector<Succession> found;
  std::map<std::size_t, std::int64_t> least_wait;  // by vertex, for those still to visit
  for (std::size_t source = 0; source < vertices_.size(); ++source) {
    if (source != 0 && vertices_[source].step == none) continue;
    least_wait[source] = 0;
    while (!least_wait.empty()) {
      const auto [index, wait] = *least_wait.begin();
      least_wait.erase(least_wait.begin());
      const Vertex& vertex = vertices_[index];
      if (index != source && (vertex.step != none || index + 1 == vertices_.size())) {
        found.push_back({vertices_[source].step, vertex.step, wait});
        continue;
      }
      for (const std::size_t next : successors(index)) {
        std::int64_t& known = least_wait.try_emplace(next, wait + vertex.wait).first->second;
        known = std::min(known, wait + vertex.wait);
      }
    }
  }
  return found;
}

void StepGraph::mark_route(Choice& choice) const {
  struct Way {
    std::size_t steps = 0;
    std::int64_t wait = 0;
    std::size_t from = none;
  };
  std::vector<Way> ways(vertices_.size());
  ways.front().from = 0;
  for (std::size_t from = 0; from < vertices_.size(); ++from) {
    if (ways[from].from == none) continue;
    for (const std::size_t to : successors(from)) {
      const Vertex& vertex = vertices_[to];
      const bool is_step = vertex.step != none;
      if (is_step && choice.candidates[vertex.step] == none) continue;
      const Way way{ways[from].steps + (is_step ? 1 : 0), ways[from].wait + vertex.wait, from};
      Way& known = ways[to];
      if (known.from == none || way.steps > known.steps ||
          (way.steps == known.steps && way.wait < known.wait)) {
        known = way;
      }
    }
  }

  const std::vector<Node>& nodes = problem_.nodes;
  choice.on_route.assign(nodes.size(), false);
  for (std::size_t index = vertices_.size() - 1; index != 0 && index != none; index = ways[index].from) {
    if (vertices_[index].node != none) choice.on_route[vertices_[index].node] = true;
  }
  // Children come after their parents. Each passes its mark up, and keeps it only under `alternatives`.
  for (std::size_t index = nodes.size(); index-- > 0;) {
    for (std::size_t child = nodes[index].first_child; child < nodes[index].end_child(); ++child) {
      if (!choice.on_route[child]) continue;
      choice.on_route[index] = true;
      choice.on_route[child] = nodes[index].kind() == Activity::Kind::alternatives;
    }
  }
  choice.on_route[0] = false;
}

}  // namespace qcws::select
