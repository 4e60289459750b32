#pragma once

// Any process with brokered transfer:
//
//   maximise  the sum of weight(s) * score(s, chosen candidate) over the steps s on the chosen routes
//   such that for every limit, the uses along each path through the flows and switches stay within it,
//             and no level is chosen for more steps at once than it has free slots
//
// A step's weight is how often it is expected to run. The problem is NP-hard.
//
// The process is compiled into a circuit of sums and maxima (circuit.h). Prices on its wires give a
// Lagrangian bound (prices.h), which prunes the Pareto fronts that are built from the steps up (fronts.h).
// Fronts start narrow, for an early plan, and widen until they lose nothing that could win. Where they would
// outgrow their memory, the options are split and each half is searched by itself. A level's slots become one
// more limit when a plan first overdraws them (crowding.h).
//
// If narrow fronts find no plan, the same search runs without scores, to find one or prove that there is
// none. The best plan is improved a few steps at a time (neighbourhood.h).
//
// With one limit and series-parallel flows the time is pseudo-polynomial. It is exponential at worst in the
// number of limits, of overdrawn levels, and of a flow's paths that cross.

#include <cstddef>

#include "select/budget.h"
#include "select/problem.h"

namespace qcws::select {

inline constexpr std::size_t default_widest_front = 65536;

Solution solve_general(const Problem& problem, Budget& budget,
                       std::size_t widest_front = default_widest_front);

}  // namespace qcws::select
