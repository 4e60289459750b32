#include "select/knapsack/front.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace qcws::select::knapsack {
namespace {

// Takes labels in order of weight, and keeps those that are worth more than all before them.
class ParetoWriter {
 public:
  explicit ParetoWriter(Label* start) : end_(start) {}

  void add(const Label& label) {
    if (label.value <= value_) return;
    if (label.weight == weight_) --end_;
    *end_++ = label;
    weight_ = label.weight;
    value_ = label.value;
  }

  const Label* end() const { return end_; }

 private:
  Label* end_;
  std::int64_t weight_ = std::numeric_limits<std::int64_t>::min();
  double value_ = -HUGE_VAL;
};

}  // namespace

void Front::reset(std::int64_t most_weight) {
  if (labels_.empty()) labels_.resize(1);
  labels_.front() = {};
  count_ = 1;
  trail_.resize(1);
  most_weight_ = most_weight;
}

void Front::prune(const Relaxation& relaxation, double gap) {
  Label* kept = labels_.data();
  for (const Label label : labels()) {
    *kept = label;
    kept += relaxation.loss(label.weight, label.value) <= gap ? 1 : 0;
  }
  count_ = static_cast<std::size_t>(kept - labels_.data());
}

bool Front::extend(const Relaxation& relaxation, std::span<const Change> changes, double gap,
                   std::size_t most_labels, Budget& budget) {
  constexpr std::size_t records_per_label = 2;
  if (trail_.size() > records_per_label * most_labels) return false;
  const std::int64_t most_weight = most_weight_ - relaxation.groups[changes.front().group].spare_weight;
  const double price = relaxation.price;
  std::span<const Label> so_far = labels();
  std::uint32_t number = 0;
  for (const Change change : changes) {
    const std::size_t most = so_far.size() + count_;
    if (most > most_labels || !budget.spend(1 + most / 4)) return false;
    if (spare_.size() < most) spare_.resize(most);
    ++number;
    ParetoWriter writer(spare_.data());
    auto earlier = so_far.begin();
    for (const Label& parent : labels()) {
      const Label label{parent.weight + change.weight, parent.value + change.value, parent.trail, number};
      if (label.weight > most_weight) break;
      if (price * static_cast<double>(label.weight) - label.value > gap) continue;
      while (earlier != so_far.end() && earlier->weight <= label.weight) writer.add(*earlier++);
      writer.add(label);
    }
    while (earlier != so_far.end()) writer.add(*earlier++);
    so_far = {spare_.data(), writer.end()};
    merged_.swap(spare_);
  }
  labels_.swap(merged_);
  count_ = so_far.size();
  most_weight_ = most_weight;
  record(changes);
  return true;
}

void Front::record(std::span<const Change> changes) {
  for (Label& label : std::span(labels_).first(count_)) {
    if (label.change == 0) continue;
    const Change& change = changes[label.change - 1];
    trail_.push_back({change.group, change.item, label.trail});
    label.trail = static_cast<std::uint32_t>(trail_.size() - 1);
    label.change = 0;
  }
}

void Front::apply(const Label& label, std::span<std::size_t> items) const {
  for (std::uint32_t at = label.trail; at != 0; at = trail_[at].earlier)
    items[trail_[at].group] = trail_[at].item;
}

}  // namespace qcws::select::knapsack
