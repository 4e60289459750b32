#include "select/knapsack_core.h"

#include <algorithm>
#include <tuple>

namespace qcws::select {
namespace {

constexpr std::size_t most_labels = 3'000'000;
constexpr std::size_t usual_labels = 256;

// Appends to a front, given in order of weight, unless a label there is as light and worth as much.
template <typename Label>
void append_undominated(std::vector<Label>& front, const Label& label) {
  if (!front.empty() && label.value <= front.back().value) return;
  if (!front.empty() && label.weight == front.back().weight) front.pop_back();
  front.push_back(label);
}

}  // namespace

CoreSearch::CoreSearch(const Knapsack& knapsack, const Relaxation& relaxation, std::size_t effort)
    : knapsack_(knapsack),
      relaxation_(relaxation),
      room_(knapsack.capacity - relaxation.base.weight),
      effort_left_(effort) {
  group_ends_.reserve(knapsack.group_count());
  for (auto* labels : {&core_, &labels_, &merged_, &spare_}) labels->reserve(usual_labels);
}

bool CoreSearch::improve(Selection& best, double gap) {
  const double margin = relaxation_.margin;
  Front left = gather_core(gap + margin);
  Front right = left;
  labels_.assign(1, Label{});
  pair_up(left, right, best);
  std::size_t begin = 0;
  for (const std::size_t end : group_ends_) {
    Front& smaller = left.size() <= right.size() ? left : right;
    if (!extend(smaller, std::span(core_).subspan(begin, end - begin), gap + margin)) return false;
    begin = end;
    // With the other groups at their base items these are packings already, and may narrow the gap.
    pair_up(left, right, best);
    gap = std::min(gap, relaxation_.bound - best.value);
    if (relaxation_.bound - best.value <= margin) break;
  }
  return true;
}

// Keeps the items whose reduced cost is within the gap, and returns a front over no groups yet.
CoreSearch::Front CoreSearch::gather_core(double gap) {
  core_.clear();
  group_ends_.clear();
  Front start;
  for (std::size_t group = 0; group < knapsack_.group_count(); ++group) {
    const std::size_t base = relaxation_.base.items[group];
    spare_.clear();
    for (std::size_t item = knapsack_.first_item[group]; item < knapsack_.first_item[group + 1]; ++item) {
      const std::int64_t weight = knapsack_.weights[item] - knapsack_.weights[base];
      const double value = knapsack_.values[item] - knapsack_.values[base];
      if (relaxation_.price * static_cast<double>(weight) - value > gap) continue;
      spare_.push_back({weight, value, static_cast<std::uint32_t>(item)});
    }
    if (spare_.size() == 1) continue;
    std::ranges::sort(spare_, {}, [](const Label& label) { return std::tuple(label.weight, label.item); });
    merged_.clear();
    for (const Label& label : spare_) append_undominated(merged_, label);
    core_.insert(core_.end(), merged_.begin(), merged_.end());
    group_ends_.push_back(core_.size());
    start.least_rest += merged_.front().weight;
    start.most_rest += merged_.back().weight;
  }
  return start;
}

bool CoreSearch::extend(Front& front, std::span<const Label> group, double gap) {
  front.least_rest -= group.front().weight;
  front.most_rest -= group.back().weight;
  merged_.clear();
  for (const Label& change : group) {
    const std::size_t work = front.size() + merged_.size();
    if (work > effort_left_ || labels_.size() + work > most_labels) return false;
    effort_left_ -= work;
    merge_shifted(front, change, gap);
  }
  front.begin = labels_.size();
  labels_.insert(labels_.end(), merged_.begin(), merged_.end());
  front.end = labels_.size();
  return true;
}

// Merges into `merged_` the front's labels with one item added, less those that cannot end within the gap.
void CoreSearch::merge_shifted(const Front& front, const Label& change, double gap) {
  spare_.clear();
  auto earlier = merged_.cbegin();
  for (std::size_t parent = front.begin; parent < front.end; ++parent) {
    const Label label{labels_[parent].weight + change.weight, labels_[parent].value + change.value,
                      change.item, static_cast<std::uint32_t>(parent)};
    if (label.weight + front.least_rest > room_) break;
    // Capacity that the other groups cannot fill is paid for as if it were used.
    const std::int64_t paid_weight = std::max(label.weight, room_ - front.most_rest);
    if (relaxation_.price * static_cast<double>(paid_weight) - label.value > gap) continue;
    while (earlier != merged_.cend() && earlier->weight <= label.weight)
      append_undominated(spare_, *earlier++);
    append_undominated(spare_, label);
  }
  while (earlier != merged_.cend()) append_undominated(spare_, *earlier++);
  merged_.swap(spare_);
}

void CoreSearch::pair_up(const Front& left, const Front& right, Selection& best) const {
  const Selection& base = relaxation_.base;
  std::size_t best_left = left.end;
  std::size_t best_right = 0;
  std::size_t fitting_end = right.end;
  for (std::size_t one = left.begin; one < left.end; ++one) {
    while (fitting_end > right.begin && labels_[one].weight + labels_[fitting_end - 1].weight > room_)
      --fitting_end;
    if (fitting_end == right.begin) break;
    const double value = base.value + labels_[one].value + labels_[fitting_end - 1].value;
    if (value <= best.value) continue;
    best.value = value;
    best_left = one;
    best_right = fitting_end - 1;
  }
  if (best_left == left.end) return;

  best.items = base.items;
  best.weight = base.weight + labels_[best_left].weight + labels_[best_right].weight;
  for (std::size_t label : {best_left, best_right}) {
    for (; label != 0; label = labels_[label].parent) {
      const std::size_t item = labels_[label].item;
      const auto next_group = std::ranges::upper_bound(knapsack_.first_item, item);
      best.items[static_cast<std::size_t>(next_group - knapsack_.first_item.begin()) - 1] = item;
    }
  }
}

}  // namespace qcws::select
