#pragma once

// A process without `flow` or `switch` is a resource-constrained best path in a directed acyclic graph:
//
//   maximise  sum of score(a) over the arcs a of a path from the start to the end
//   such that sum of use(a, k) <= capacity(k) for every limit k
//
// An arc is a candidate, a hop or a wait. A floor becomes a sum by way of logarithms.
//
// The problem is NP-hard. With A arcs, set-up and each pricing pass take O(A) for each limit, where A is the
// number of candidates plus, under direct transfer, the pairs of sites of steps that can follow each other.
// The search is pseudo-polynomial under one limit and exponential at worst under several. A graph that would
// need more than about 250 MB is beyond this solver.

#include <cstddef>

#include "select/budget.h"
#include "select/problem.h"

namespace qcws::select {

bool is_route_problem(const Problem& problem);

Solution solve_routes(const Problem& problem, Budget& budget);

// Once its labels take `label_bytes`, the search goes on depth first, which needs none but is slower.
Solution solve_routes_within(const Problem& problem, Budget& budget, std::size_t label_bytes);

}  // namespace qcws::select
