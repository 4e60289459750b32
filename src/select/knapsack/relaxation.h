#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "select/knapsack/knapsack.h"

namespace qcws::select::knapsack {

// Taking another item of a group in place of the base's. Weight and value are differences.
struct Change {
  std::int64_t weight = 0;
  double value = 0;
  std::uint32_t group = 0;
  std::uint32_t item = 0;
};

// The knapsack with a price on weight in place of the capacity. A packing's value falls short of `bound` by
// the losses of its changes to the base, plus the price of the capacity that it leaves unused.
class Relaxation {
 public:
  struct Group {
    std::size_t base = 0;
    std::int64_t spare_weight = 0;  // of the base item over the lightest
    std::size_t heavy = 0;          // while the price is sought, the item of the selection that does not fit
    std::size_t trial = 0;
  };

  // The least that any change to a group loses.
  struct Rival {
    double loss = 0;
    std::size_t group = 0;
  };

  // False if nothing fits. Otherwise the base fits, and `bound` holds even if the budget ran out.
  bool solve(const Knapsack& knapsack, const Scans& scans, Budget& budget);

  double loss(std::int64_t weight, double value) const { return price * static_cast<double>(weight) - value; }

  // Appends the undominated changes to `group` that lose at most `gap`, lightest first.
  // False if it left some out, because there are more than about `most`.
  bool list_changes(std::size_t group, double gap, std::size_t most, std::vector<Change>& changes);

  // Whether `count` or more items of `group` lose at most `gap`.
  bool is_crowded(std::size_t group, double gap, std::size_t count) {
    return knapsack_->items_of(group).count >= count && list_items(group, gap, count).size() == count;
  }

  std::vector<Group> groups;
  std::vector<Rival> rivals;  // in no order; empty if the base is worth the bound
  double price = 0;           // the Lagrange multiplier
  double base_value = 0;
  std::int64_t room = 0;  // what the base leaves of the capacity
  double bound = 0;
  double margin = 0;  // for rounding errors in values

 private:
  struct Sum {
    std::int64_t weight = 0;
    double value = 0;
  };

  Sum sum_of(std::size_t Group::*item) const;
  void settle_ties();
  void seek_price(Sum light, Sum heavy, Budget& budget);
  void fill_room();
  void find_bound();
  std::span<const std::size_t> list_items(std::size_t group, double gap, std::size_t most);

  const Knapsack* knapsack_ = nullptr;
  const Scans* scans_ = nullptr;
  std::vector<std::size_t> open_;  // groups whose best item depends on the price
  std::vector<std::size_t> found_;
};

}  // namespace qcws::select::knapsack
