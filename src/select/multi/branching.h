#pragma once

#include <cstddef>
#include <vector>

#include "select/budget.h"
#include "select/multi/domain.h"
#include "select/multi/incumbent.h"
#include "select/multi/packing.h"
#include "select/multi/relaxation.h"

namespace qcws::select::multi {

// Depth-first branch and bound that can be paused. A branch halves the items of one step.
class Branching {
 public:
  // Solves the root's relaxation.
  Branching(const Packing& packing, Incumbent& incumbent, Budget& budget);

  // Goes on for about `work` units of the budget. True once no plan can beat the incumbent.
  bool run(std::size_t work);

  const std::vector<double>& root_prices() const { return root_prices_; }

 private:
  struct Fork {
    Relaxation::Split split;
    double bound = 0;
    std::size_t bans = 0;
    int sides_taken = 0;
  };

  void visit(double parent_bound);
  void take_side(const Relaxation::Split& split, bool preferred);
  double open_bound() const;

  const Packing& packing_;
  Incumbent& incumbent_;
  Budget& budget_;
  Domain domain_;
  Relaxation relaxation_;
  std::vector<Fork> forks_;
  std::vector<Item> rounded_;
  std::vector<double> root_prices_;
};

}  // namespace qcws::select::multi
