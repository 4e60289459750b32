#include "select/tree.h"

#include <algorithm>
#include <numeric>

namespace qcws::select {
namespace {

using Kind = Activity::Kind;

// The children's nodes, each after its predecessors and otherwise in the order written.
std::vector<std::size_t> order_children(const Activity& parent, std::size_t first_child) {
  const std::size_t count = parent.children.size();
  std::vector<std::size_t> order;
  std::vector<bool> placed(count);
  const auto is_placed = [&](std::size_t child) { return placed.at(child); };
  while (order.size() < count) {
    const std::size_t before = order.size();
    for (std::size_t child = 0; child < count; ++child) {
      if (placed[child] || !std::ranges::all_of(parent.children[child].predecessors, is_placed)) continue;
      placed[child] = true;
      order.push_back(first_child + child);
    }
    if (order.size() == before) {
      throw InputError(parent.position(), "the children of '" + parent.name + "' form a cycle");
    }
  }
  return order;
}

// Marks the child's predecessors. Returns whether all of them are written before it.
bool link_child(std::vector<Node>& nodes, std::size_t first, std::size_t child) {
  Node& node = nodes[first + child];
  const std::vector<std::size_t>& predecessors = node.activity->predecessors;
  node.repeats_predecessors = child > 0 && predecessors == nodes[first + child - 1].activity->predecessors;
  if (node.repeats_predecessors) return true;
  bool is_in_order = true;
  for (const std::size_t predecessor : predecessors) {
    if (predecessor >= child) is_in_order = false;
    if (predecessor < child) nodes[first + predecessor].has_successor = true;
  }
  return is_in_order;
}

void add_children(std::vector<Node>& nodes, std::size_t index) {
  const Activity& activity = *nodes[index].activity;
  const bool is_graph = activity.kind == Kind::flow || activity.kind == Kind::alternatives;
  const std::size_t first = nodes.size();
  bool is_in_order = true;
  for (const Activity& child : activity.children) {
    constexpr std::ptrdiff_t ahead = 8;
    if (&activity.children.back() - &child >= ahead) __builtin_prefetch((&child)[ahead].predecessors.data());
    nodes.emplace_back(child);
    if (is_graph && is_in_order) is_in_order = link_child(nodes, first, nodes.size() - 1 - first);
  }
  if (!is_graph) return;
  std::vector<std::size_t>& order = nodes[index].order;
  if (is_in_order) {
    order.resize(activity.children.size());
    std::iota(order.begin(), order.end(), first);
    return;
  }
  order = order_children(activity, first);
  for (const Activity& child : activity.children) {
    for (const std::size_t predecessor : child.predecessors) nodes[first + predecessor].has_successor = true;
  }
}

Extent expand(Problem& problem, std::size_t index);

Extent expand_composite(Problem& problem, std::size_t index) {
  const Activity& activity = *problem.nodes[index].activity;
  const std::size_t first = problem.nodes.size();
  add_children(problem.nodes, index);
  Extent extent{.waiting = static_cast<double>(activity.duration.count())};
  bool has_ties = activity.ties || activity.is_handler;
  if (activity.is_parallel) problem.kinds |= Problem::bit_of(Kind::flow);
  for (std::size_t i = 0; i < activity.children.size(); ++i) {
    const Extent part =
        expand(problem, activity.kind == Kind::alternatives ? problem.nodes[index].order[i] : first + i);
    extent.calls += part.calls;
    extent.waiting += part.waiting;
    has_ties |= part.has_ties;
  }
  const auto rounds = static_cast<double>(std::max<std::int64_t>(1, activity.max_iterations));
  return {extent.calls * rounds, extent.waiting * rounds, has_ties};
}

inline Extent expand(Problem& problem, std::size_t index) {
  Node& node = problem.nodes[index];
  node.first_child = problem.nodes.size();
  problem.kinds |= Problem::bit_of(node.kind());
  if (node.kind() != Kind::invoke) return expand_composite(problem, index);
  node.step = problem.steps.size();
  problem.steps.emplace_back().activity = node.activity;
  return {.calls = 1, .has_ties = node.activity->ties || node.activity->is_handler};
}

}  // namespace

Extent lay_out_tree(const Activity& body, Problem& problem) {
  problem.nodes.clear();
  problem.steps.clear();
  problem.kinds = 0;
  problem.nodes.emplace_back(body);
  return expand(problem, 0);
}

}  // namespace qcws::select
