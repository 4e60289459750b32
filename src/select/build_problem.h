#pragma once

#include "select/planner.h"
#include "select/problem.h"

namespace qcws::select {

// Gathers and scores the eligible candidates of every step. Throws InputError as find_plan does.
Problem build_problem(const Activity& body, const Requirements& requirements, const Catalog& catalog,
                      const Options& options = {});

// What Scratch keeps of a problem from one call to the next.
struct SpareProblem {
  Problem problem;

  // Large storage is kept only while large problems keep coming; fresh pages cost more than planning does.
  bool is_large() const {
    const std::size_t used = problem.candidates.size() + problem.nodes.size();
    return problem.candidates.time.capacity() + problem.nodes.capacity() > 20'000 + 4 * used;
  }
};

// As build_problem, but in the storage of an earlier problem.
void rebuild_problem(Problem& problem, const Activity& body, const Requirements& requirements,
                     const Catalog& catalog, const Options& options);

}  // namespace qcws::select
