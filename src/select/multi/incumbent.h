#pragma once

#include <vector>

#include "select/budget.h"
#include "select/multi/packing.h"
#include "select/problem.h"

namespace qcws::select::multi {

// The best plan so far and the best bound, in the packing's scores. It reports both to the budget.
class Incumbent {
 public:
  Incumbent(const Problem& problem, const Packing& packing, Budget& budget);

  // Takes a plan, one item for each step, if it is better. False if it is better but breaks a limit.
  bool offer(const std::vector<Item>& items);

  // No plan that beats the incumbent scores more than `bound`.
  void lower_bound_to(double bound);

  bool found() const { return found_; }
  // A plan must score this much to be of interest.
  double needed() const { return needed_; }

  Solution take_solution(bool proved);

 private:
  bool fits(const std::vector<Item>& items) const;
  bool keeps_floors(const std::vector<Item>& items) const;
  Choice choice_of(const std::vector<Item>& items) const;
  double tolerance(double score) const;
  double model_bound() const;
  void report();

  const Problem& problem_;
  const Packing& packing_;
  Budget& budget_;
  std::vector<Item> items_;
  bool found_ = false;
  double score_ = -infinity;
  double needed_;
  double bound_ = 0;
};

}  // namespace qcws::select::multi
