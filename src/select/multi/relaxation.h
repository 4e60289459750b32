#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "select/budget.h"
#include "select/multi/domain.h"
#include "select/multi/packing.h"

namespace qcws::select::multi {

// The linear relaxation over a domain, by the dual simplex method. Each step has a key item that takes up
// whatever its other items leave, so the basis has one row for each limit, however many the steps. One
// pivot may change the keys of many steps.
//
// Any prices that are not negative give a bound, and the bound is worked out afresh from the prices alone.
// Rounding in the basis can therefore slow a search but not mislead it.
class Relaxation {
 public:
  // Two items of one step, to be told apart by branching.
  struct Split {
    Item preferred = 0;
    Item other = 0;
  };

  Relaxation(const Packing& packing, const Domain& domain, Budget& budget);

  // A bound on the domain's plans. Ends early once that is below `needed`, as it gets if there are none.
  double solve(double needed);

  // These describe the last solve.
  const std::vector<double>& prices() const { return prices_; }
  Item key(std::size_t step) const { return keys_[step]; }
  // No plan with `item` comes closer to the bound than this.
  double loss(Item item) const { return values_[keys_[packing_.step_of[item]]] - values_[item]; }
  void round(std::vector<Item>& items) const;
  // Unset if each step has one item left.
  std::optional<Split> choose_split() const;

  // Bases are kept by depth, for a later branch to start from.
  void save(std::size_t depth);
  void restore(std::size_t depth);
  // To be called after bans that may have hit the key of `step`.
  void replace_banned_key(std::size_t step);

  std::size_t work() const { return work_; }

 private:
  static constexpr Item slack = std::numeric_limits<Item>::max();

  // Where along the change of prices an item draws level with its key.
  struct Crossing {
    double distance = infinity;
    Item item = slack;
    std::size_t limit = 0;  // whose price reaches 0, if `item` is `slack`
  };

  void reset();
  bool spend(std::size_t products);
  double price_items(bool choose_keys);
  bool in_step(std::size_t row, std::size_t step) const;
  bool has_basic(std::size_t step) const;
  double key_amount(std::size_t step) const;
  double* inverse_row(std::size_t row) { return inverse_.data() + row * size_; }
  void set_key(std::size_t step, Item item);
  void swap_with_key(std::size_t row);
  std::size_t choose_leaving();
  Crossing next_crossing(std::size_t step) const;
  Crossing list_crossings();
  bool pivot(std::size_t row, double needed);
  void move_prices(double distance);
  void enter(std::size_t row, const Crossing& crossing);

  const Packing& packing_;
  const Domain& domain_;
  Budget& budget_;
  std::size_t size_;  // of the basis
  std::size_t work_ = 0;
  double estimate_ = 0;  // of the bound, kept up through pivots
  bool trusted_ = true;  // the basis is fit to start from

  std::vector<Item> keys_;       // by step
  std::vector<Item> basics_;     // by row
  std::vector<double> inverse_;  // of the basis, by row
  std::vector<double> amounts_;  // of the basics
  std::vector<double> prices_;   // by limit, for the whole of its room
  std::vector<double> left_;     // by limit, after the keys
  std::vector<double> direction_;
  std::vector<double> values_;  // by item: score less priced shares
  std::vector<double> rates_;   // by item: how fast its value falls along `direction_`
  std::vector<Crossing> crossings_;
  std::vector<Item> saved_items_;
  std::vector<double> saved_numbers_;
};

}  // namespace qcws::select::multi
