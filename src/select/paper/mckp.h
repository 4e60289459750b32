#pragma once

// The paper's combinatorial model (Section 5.1), a multiple-choice knapsack: take one item of each class so
// as to maximise the total utility, with a total time of at most `deadline`.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "select/budget.h"
#include "select/problem.h"

namespace qcws::select::paper {

struct Item {
  std::int64_t time = 0;
  double utility = 0;
  std::size_t candidate = none;
};

using Items = std::vector<Item>;

struct Mckp {
  std::vector<Items> classes;  // none is empty
  std::int64_t deadline = 0;
};

struct Picks {
  PlanStatus status = PlanStatus::infeasible;
  Items items;  // by class
  double bound = 0;
};

// The problem's deadline, or a time that no plan takes.
std::int64_t deadline_of(const Problem& problem);

Items items_of(const Problem& problem, std::size_t step);
Item total_of(const Items& items);

// The fastest item of each class. They are `feasible`, unless nothing is.
Picks fastest_picks(const Mckp& mckp);

// Section 5.1.2, in O(items x deadline / the times' common divisor) time.
// Throws InputError if its table would take more than 1 GiB.
Picks dynamic_programming(const Mckp& mckp, Budget& budget);

// Section 5.1.3: linear time, plus O(deadline) for each item of the core. It settles for a `feasible` answer
// rather than hold more than a few hundred megabytes of states.
Picks pisinger(const Mckp& mckp, Budget& budget);

}  // namespace qcws::select::paper
