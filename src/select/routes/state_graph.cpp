#include "select/routes/state_graph.h"

#include "select/routes/direct_states.h"
#include "select/routes/state_writer.h"

namespace qcws::select::routes {
namespace {

// Sites do not matter here, so a state is just the moment after a vertex.
StateGraph build_brokered_states(const Problem& problem, const StepGraph& steps) {
  const std::vector<StepGraph::Vertex>& vertices = steps.vertices();
  StateWriter writer(problem, vertices.size(),
                     problem.candidates.size() + vertices.size() - problem.steps.size());
  std::vector<Index> state_after(vertices.size(), no_index);
  state_after.back() = StateGraph::end;
  const auto add_arcs_from = [&](std::size_t index) {
    for (const std::size_t next : steps.successors(index)) {
      const StepGraph::Vertex& vertex = vertices[next];
      if (state_after[next] == no_index) continue;
      if (vertex.step == none) {
        writer.add_passage(state_after[next], {.time = vertex.wait});
        continue;
      }
      for (std::size_t row = problem.first_candidate[vertex.step];
           row < problem.first_candidate[vertex.step + 1]; ++row) {
        writer.add_candidate(static_cast<Index>(row), vertex, state_after[next]);
      }
    }
  };
  for (std::size_t index = vertices.size() - 2; index > 0; --index) {
    const auto next = steps.successors(index);
    if (next.size() == 1 && vertices[next.front()].step == none && vertices[next.front()].wait == 0) {
      state_after[index] = state_after[next.front()];
      continue;
    }
    add_arcs_from(index);
    if (writer.has_open_arcs()) state_after[index] = writer.close_state();
  }
  add_arcs_from(0);
  return writer.finish();
}

}  // namespace

std::optional<StateGraph> build_state_graph(const Problem& problem, const StepGraph& steps, Budget& budget) {
  if (problem.transfer == Transfer::direct) return build_direct_states(problem, steps, budget);
  budget.spend(problem.candidates.size());
  return build_brokered_states(problem, steps);
}

}  // namespace qcws::select::routes
