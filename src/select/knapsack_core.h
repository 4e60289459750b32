#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "select/knapsack.h"

namespace qcws::select {

// One item of each group, which need not fit.
struct Selection {
  std::vector<std::size_t> items;
  std::int64_t weight = 0;
  double value = 0;
};

// The knapsack with a price on weight in place of the capacity. A packing's value falls short of `bound` by
// its items' reduced costs plus the price of the capacity that it leaves unused.
struct Relaxation {
  double price = 0;  // the Lagrange multiplier
  Selection base;    // the best item of each group at that price
  double bound = 0;
  double margin = 0;  // for rounding errors in values
};

// Searches the core: the packings whose value is within a gap of the bound. It grows two Pareto fronts, each
// over its own groups, and pairs them up. All weights and values here are differences from the base.
class CoreSearch {
 public:
  CoreSearch(const Knapsack& knapsack, const Relaxation& relaxation, std::size_t effort);

  // Replaces `best` if a better packing lies within `gap`. False if the effort ran out first.
  bool improve(Selection& best, double gap);

 private:
  // A partial packing: `item`, added to the label `parent`. Label 0 is the empty one.
  struct Label {
    std::int64_t weight = 0;
    double value = 0;
    std::uint32_t item = 0;
    std::uint32_t parent = 0;
  };

  // Labels [begin, end), rising in both weight and value.
  struct Front {
    std::size_t begin = 0;
    std::size_t end = 1;
    std::int64_t least_rest = 0;  // the range of weight that the groups outside it can add
    std::int64_t most_rest = 0;

    std::size_t size() const { return end - begin; }
  };

  Front gather_core(double gap);
  bool extend(Front& front, std::span<const Label> group, double gap);
  void merge_shifted(const Front& front, const Label& change, double gap);
  void pair_up(const Front& left, const Front& right, Selection& best) const;

  const Knapsack& knapsack_;
  const Relaxation& relaxation_;
  std::int64_t room_;  // what the base leaves of the capacity; may be negative
  std::size_t effort_left_;
  std::vector<Label> core_;  // the items still in question, as a Pareto front for each group
  std::vector<std::size_t> group_ends_;
  std::vector<Label> labels_;
  std::vector<Label> merged_;
  std::vector<Label> spare_;
};

}  // namespace qcws::select
