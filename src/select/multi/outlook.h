#pragma once

#include <cstddef>
#include <vector>

#include "select/budget.h"
#include "select/multi/core.h"
#include "select/multi/packing.h"

namespace qcws::select::multi {

// Guesses how well a partial plan can be completed; no proof rests on it.
//
// Let each open step draw an item with odds exp(value / temperature), at prices under which the draws fill
// the limits on average. What the later steps take is then close to normally distributed. A partial plan is
// promising if its own value is high and the room that it leaves is likely under that distribution.
class Outlook {
 public:
  // Also orders the core's open steps, the finest last. `gap` is what good plans are thought to lose.
  Outlook(const Packing& packing, Core& core, const std::vector<double>& prices, double gap, Budget& budget);

  // Takes the next open step out of those that are still to come.
  void pass(const std::vector<Item>& items);

  // Lower is better. A partial plan's rank is the sum of its items' penalties, plus the squared length of
  // whiten(the shares that it leaves - expected()).
  double penalty(Item item) const;
  const std::vector<double>& expected() const { return mean_; }
  void whiten(double* shares) const;

  std::size_t work() const { return work_; }

 private:
  void choose_temperature(const Core& core, double gap);
  bool improve_prices(const Core& core);
  void sum_moments(const Core& core);
  void draw(const std::vector<Item>& items);
  double fineness(const std::vector<Item>& items);
  void add_moments(const std::vector<Item>& items, double sign);
  void factorise();
  void spend(std::size_t work);

  const Packing& packing_;
  Budget& budget_;
  std::size_t size_;
  std::size_t work_ = 0;
  double temperature_ = 0;
  std::vector<double> prices_;      // in temperatures
  std::vector<double> mean_;        // of the shares to come, room left over included
  std::vector<double> covariance_;  // likewise; the lower triangle
  std::vector<double> factor_;      // its Cholesky factor, with the diagonal inverted
  std::vector<double> odds_;
  std::vector<double> step_mean_;
};

}  // namespace qcws::select::multi
