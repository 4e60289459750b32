#include "formats/step_order.h"

#include <algorithm>

namespace qcws::formats {
namespace {

bool waits_for(const std::vector<Activity>& siblings, std::size_t later, std::size_t earlier) {
  std::vector<bool> seen(siblings.size());
  for (std::vector<std::size_t> open{later}; !open.empty();) {
    const std::size_t current = open.back();
    open.pop_back();
    for (const std::size_t predecessor : siblings[current].predecessors) {
      if (predecessor == earlier) return true;
      if (!seen[predecessor]) open.push_back(predecessor);
      seen[predecessor] = true;
    }
  }
  return false;
}

}  // namespace

bool can_run_before(const Activity& root, const TreePath& step, const TreePath& later) {
  const Activity* common = &root;
  for (std::size_t depth = 0;; ++depth) {
    if (common->kind == Activity::Kind::while_) return true;
    if (depth == step.size() || depth == later.size()) return false;
    if (step[depth] != later[depth]) {
      if (common->kind == Activity::Kind::sequence) return step[depth] < later[depth];
      return waits_for(common->children, later[depth], step[depth]);
    }
    common = &common->children[step[depth]];
  }
}

// Depth first, without recursion: a chain of siblings may be very long.
std::vector<std::size_t> find_cycle(const std::vector<Activity>& siblings) {
  std::vector<std::size_t> followed(siblings.size());  // how many of each one's predecessors were visited
  std::vector<bool> on_trail(siblings.size());
  for (std::size_t start = 0; start < siblings.size(); ++start) {
    for (std::vector<std::size_t> trail{start}; !trail.empty();) {
      const std::size_t current = trail.back();
      const std::vector<std::size_t>& predecessors = siblings[current].predecessors;
      on_trail[current] = followed[current] < predecessors.size();
      if (!on_trail[current]) {
        trail.pop_back();
        continue;
      }
      const std::size_t next = predecessors[followed[current]++];
      if (on_trail[next]) return {std::ranges::find(trail, next), trail.end()};
      trail.push_back(next);
    }
  }
  return {};
}

}  // namespace qcws::formats
