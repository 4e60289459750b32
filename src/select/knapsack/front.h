#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "select/knapsack/relaxation.h"

namespace qcws::select::knapsack {

// A set of changes to the base, with their total weight and value.
struct Label {
  std::int64_t weight = 0;
  double value = 0;
  std::uint32_t trail = 0;   // where its earlier changes are recorded; 0 if there are none
  std::uint32_t change = 0;  // its latest change while that is unrecorded, counted from 1
};

// The undominated sets of changes to some of the groups, rising in both weight and value.
class Front {
 public:
  // Starts with no groups. `most_weight` is what a label may add if all other groups take their lightest.
  void reset(std::int64_t most_weight);

  // Drops the labels that lose more than `gap`.
  void prune(const Relaxation& relaxation, double gap);

  // Adds the group that `changes` belong to, and keeps the new labels that lose at most `gap`.
  // False, with the labels unchanged, if the budget runs out or they would be more than `most_labels`.
  bool extend(const Relaxation& relaxation, std::span<const Change> changes, double gap,
              std::size_t most_labels, Budget& budget);

  // Makes the label's changes in `items`.
  void apply(const Label& label, std::span<std::size_t> items) const;

  std::span<const Label> labels() const { return {labels_.data(), count_}; }
  std::size_t size() const { return count_; }
  std::size_t storage() const { return labels_.size() + merged_.size() + spare_.size() + trail_.capacity(); }

 private:
  struct Record {
    std::uint32_t group = 0;
    std::uint32_t item = 0;
    std::uint32_t earlier = 0;
  };

  void record(std::span<const Change> changes);

  // These only grow, so that the inner loops need no checks.
  std::vector<Label> labels_;
  std::vector<Label> merged_;
  std::vector<Label> spare_;
  std::size_t count_ = 0;
  std::vector<Record> trail_;
  std::int64_t most_weight_ = 0;
};

}  // namespace qcws::select::knapsack
