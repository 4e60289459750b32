#pragma once

// What the route solver searches. A state is a point of the process together with the site at which the
// request then stands, so all levels at one site share their hops and their labels.

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "select/budget.h"
#include "select/problem.h"
#include "select/routes/step_graph.h"

namespace qcws::select::routes {

using Index = std::uint32_t;
inline constexpr Index no_index = std::numeric_limits<Index>::max();

struct Arc {
  double score = 0;
  Index head = 0;
  Index candidate = no_index;  // unset for a hop or a wait
};

// Paths run from the last state to state 0, which every state can reach. Arcs lead to lower states.
struct StateGraph {
  static constexpr Index end = 0;

  std::vector<Index> first_arc;  // state s has arcs [first_arc[s], first_arc[s + 1])
  std::vector<Arc> arcs;
  std::vector<std::int64_t> uses;      // by arc, then by limit; never negative
  std::vector<std::int64_t> capacity;  // by limit
  bool has_path = false;

  std::size_t limit_count() const { return capacity.size(); }
  Index state_count() const { return static_cast<Index>(first_arc.size() - 1); }
  Index start() const { return state_count() - 1; }
  const std::int64_t* uses_of(Index arc) const { return uses.data() + arc * limit_count(); }
};

// Unset if the graph is too large for memory, or is far larger than the problem when the budget runs out.
std::optional<StateGraph> build_state_graph(const Problem& problem, const StepGraph& steps, Budget& budget);

}  // namespace qcws::select::routes
