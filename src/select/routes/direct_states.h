#pragma once

#include <optional>

#include "select/routes/state_graph.h"

namespace qcws::select::routes {

// The direct-transfer case of build_state_graph: each step has two states for each of its sites, one before
// its candidates there and one before the hops away.
std::optional<StateGraph> build_direct_states(const Problem& problem, const StepGraph& steps, Budget& budget);

}  // namespace qcws::select::routes
