#pragma once

// The first step of Pisinger's algorithm: the knapsack in which items may be taken in part.

#include "select/paper/mckp.h"

namespace qcws::select::paper {

struct LinearOptimum {
  double slope = 0;                     // the utility of one more microsecond
  Items items;                          // b[i]: each has the most utility - slope x time in its class
  std::size_t fractional_class = none;  // S[a], which would take a part of a slower item
  double bound = 0;
  double rounding = 0;  // utilities closer than this count as equal
};

// By Dyer and Zemel's partitioning, in linear time. The fastest items must fit the deadline.
LinearOptimum solve_lmckp(const Mckp& mckp);

}  // namespace qcws::select::paper
