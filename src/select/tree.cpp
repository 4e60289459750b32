#include "select/tree.h"

#include <algorithm>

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

void expand(Problem& problem, std::size_t index) {
  std::vector<Node>& nodes = problem.nodes;
  const Activity& activity = *nodes[index].activity;
  const std::size_t first = nodes.size();
  nodes[index].first_child = first;
  for (const Activity& child : activity.children) nodes.push_back({.activity = &child});

  if (activity.kind == Kind::invoke) {
    nodes[index].step = problem.steps.size();
    problem.steps.push_back({.activity = &activity});
  }
  if (activity.kind == Kind::flow || activity.kind == Kind::alternatives) {
    nodes[index].order = order_children(activity, first);
    for (const Activity& child : activity.children) {
      for (const std::size_t predecessor : child.predecessors)
        nodes[first + predecessor].has_successor = true;
    }
  }
  for (std::size_t i = 0; i < activity.children.size(); ++i) {
    expand(problem, activity.kind == Kind::alternatives ? nodes[index].order[i] : first + i);
  }
}

}  // namespace

void lay_out_tree(const Activity& body, Problem& problem) {
  std::size_t count = 0;
  for_each_activity(body, [&](const Activity&) { ++count; });
  problem.nodes.clear();
  problem.steps.clear();
  problem.nodes.reserve(count);
  problem.steps.reserve(count);
  problem.nodes.push_back({.activity = &body});
  expand(problem, 0);
}

}  // namespace qcws::select
