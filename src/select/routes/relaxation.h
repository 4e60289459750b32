#pragma once

// Bounds on the rest of a path, computed from the end backwards: the least that it uses of each limit, and
// the most that it scores when the limits are not kept but paid for (the Lagrangian relaxation).

#include <cstdint>
#include <vector>

#include "select/budget.h"
#include "select/routes/standing.h"
#include "select/routes/state_graph.h"

namespace qcws::select::routes {

class Relaxation {
 public:
  explicit Relaxation(const StateGraph& graph);

  // Looks for the prices with the lowest bound, and keeps the best path within the limits that it meets.
  // The calls below hold afterwards, unless that settled the problem or the budget ran out.
  void tighten(Standing& standing, Budget& budget);

  // No path within the limits scores more than this, less the losses of its arcs.
  double ceiling() const { return ceiling_; }
  double loss(Index state, Index arc) const { return to_go_[state] - through_[arc]; }
  Index lossless_arc(Index state) const;
  double price(std::size_t limit) const { return prices_[limit]; }

  // By limit. Whatever exceeds the capacity counts as one more than it.
  const std::int64_t* least_uses(Index state) const { return &least_uses_[state * graph_.limit_count()]; }

 private:
  void price_arcs();
  double find_least_uses();
  void search_prices(Standing& standing, Budget& budget);
  Index thriftiest_arc(Index state, std::size_t limit) const;

  // Follows `next_arc` from the start, leaves the path's uses in `path_uses_` and returns its score.
  template <typename NextArc>
  double try_path(Standing& standing, const NextArc& next_arc);
  double try_prices(Standing& standing);

  const StateGraph& graph_;
  std::vector<double> prices_;
  std::vector<double> to_go_;    // by state: the best priced score from there
  std::vector<double> through_;  // by arc: the best priced score that starts with it
  std::vector<std::int64_t> least_uses_;
  double ceiling_ = 0;
  double rounding_ = 0;

  std::vector<Index> path_;
  std::vector<double> path_uses_;
};

}  // namespace qcws::select::routes
