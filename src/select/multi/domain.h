#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "select/multi/packing.h"

namespace qcws::select::multi {

// The items that a branch still allows. Bans are undone in reverse order.
class Domain {
 public:
  explicit Domain(const Packing& packing)
      : packing_(packing),
        items_(packing.score.size()),
        end_(packing.first.begin() + 1, packing.first.end()),
        banned_(items_.size()) {
    std::iota(items_.begin(), items_.end(), 0);
    trail_.reserve(items_.size());
  }

  std::span<const Item> of(std::size_t step) const {
    return {items_.data() + packing_.first[step], items_.data() + end_[step]};
  }
  bool allows(Item item) const { return banned_[item] == 0; }
  std::size_t size() const { return items_.size() - trail_.size(); }

  template <typename Predicate>
  void ban_if(std::size_t step, const Predicate& unwanted) {
    for (Item place = end_[step]; place-- > packing_.first[step];) {
      const Item item = items_[place];
      if (!unwanted(item)) continue;
      banned_[item] = 1;
      trail_.push_back(item);
      std::swap(items_[place], items_[--end_[step]]);
    }
  }

  std::size_t bans() const { return trail_.size(); }
  void undo_to(std::size_t bans) {
    for (; trail_.size() > bans; trail_.pop_back()) {
      banned_[trail_.back()] = 0;
      ++end_[packing_.step_of[trail_.back()]];
    }
  }

 private:
  const Packing& packing_;
  std::vector<Item> items_;  // within each step, the allowed ones first
  std::vector<Item> end_;    // by step
  std::vector<std::uint32_t> banned_;
  std::vector<Item> trail_;
};

}  // namespace qcws::select::multi
