#include "select/knapsack/relaxation.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace qcws::select::knapsack {

bool Relaxation::solve(const Knapsack& knapsack, const Scans& scans, Budget& budget) {
  constexpr double prohibitive_price = 0x1p500;
  knapsack_ = &knapsack;
  scans_ = &scans;
  rivals.clear();
  groups.resize(knapsack.group_count());
  for (std::size_t group = 0; group < groups.size(); ++group) {
    const Items items = knapsack.items_of(group);
    if (items.count == 0) return false;
    groups[group].base = knapsack.first_item[group] + scans.best_item(items, prohibitive_price);
    groups[group].heavy = knapsack.first_item[group] + scans.best_item(items, 0);
  }
  Sum light = sum_of(&Group::base);
  Sum heavy = sum_of(&Group::heavy);
  constexpr std::int64_t exact_in_double = std::int64_t{1} << 53;
  if (heavy.weight <= knapsack.capacity || light.weight >= exact_in_double) {
    settle_ties();
    light = sum_of(&Group::base);
    heavy = sum_of(&Group::heavy);
  }
  if (light.weight > knapsack.capacity) return false;
  if (heavy.weight <= knapsack.capacity) {
    for (Group& group : groups) group.base = group.heavy;
    bound = base_value = heavy.value;
    return true;
  }
  for (Group& group : groups) group.spare_weight = -knapsack.weights[group.base];
  seek_price(light, heavy, budget);
  fill_room();
  find_bound();
  return true;
}

Relaxation::Sum Relaxation::sum_of(std::size_t Group::*item) const {
  Sum sum;
  for (const Group& group : groups) {
    sum.weight += knapsack_->weights[group.*item];
    sum.value += knapsack_->values[group.*item];
  }
  return sum;
}

// Of the items that the scans could not tell apart, takes the lightest.
void Relaxation::settle_ties() {
  const auto weights = knapsack_->weights;
  const auto values = knapsack_->values;
  for (std::size_t index = 0; index < groups.size(); ++index) {
    Group& group = groups[index];
    for (std::size_t item = knapsack_->first_item[index]; item < knapsack_->first_item[index + 1]; ++item) {
      if (weights[item] < weights[group.base]) group.base = item;
      if (values[item] == values[group.heavy] && weights[item] < weights[group.heavy]) group.heavy = item;
    }
  }
}

// Closes in on the best multiplier from a selection that fits and one that does not: each round prices weight
// so that the two tie, and the best selection at that price replaces one of them.
void Relaxation::seek_price(Sum light, Sum heavy, Budget& budget) {
  constexpr int most_rounds = 64;  // any multiplier gives a valid bound, so stopping early is safe
  const Knapsack& knapsack = *knapsack_;
  open_.resize(groups.size());
  std::iota(open_.begin(), open_.end(), 0);
  for (int round = 0; round < most_rounds; ++round) {
    price = std::max(0.0, (heavy.value - light.value) / static_cast<double>(heavy.weight - light.weight));
    Sum trial = light;
    std::size_t scanned = 0;
    for (const std::size_t index : open_) {
      Group& group = groups[index];
      const Items items = knapsack.items_of(index);
      group.trial = knapsack.first_item[index] + scans_->best_item(items, price);
      trial.weight += knapsack.weights[group.trial] - knapsack.weights[group.base];
      trial.value += knapsack.values[group.trial] - knapsack.values[group.base];
      scanned += items.count;
    }
    if (trial.weight <= light.weight || trial.weight >= heavy.weight) break;
    const bool fits = trial.weight <= knapsack.capacity;
    (fits ? light : heavy) = trial;
    std::size_t still_open = 0;
    for (const std::size_t index : open_) {
      Group& group = groups[index];
      (fits ? group.base : group.heavy) = group.trial;
      open_[still_open] = index;
      still_open += group.base != group.heavy ? 1 : 0;
    }
    open_.resize(still_open);
    if (!budget.spend(still_open + scanned / 32)) break;
  }
  room = knapsack.capacity - light.weight;
}

// Moves the base towards the selection that does not fit, over items that are just as profitable.
void Relaxation::fill_room() {
  const Knapsack& knapsack = *knapsack_;
  std::size_t split = groups.size();
  for (const std::size_t index : open_) {
    Group& group = groups[index];
    const std::int64_t more = knapsack.weights[group.heavy] - knapsack.weights[group.base];
    if (more > room) split = index;
    if (more > room || knapsack.values[group.heavy] < knapsack.values[group.base]) continue;
    room -= more;
    group.base = group.heavy;
  }
  if (split == groups.size()) return;
  const Items items = knapsack.items_of(split);
  std::size_t base = groups[split].base - knapsack.first_item[split];
  const std::int64_t most_weight = items.weights[base] + room;
  const double rounding =
      grid_tolerance * (std::abs(items.values[base]) + price * static_cast<double>(most_weight));
  if (found_.size() < items.count) found_.resize(items.count);
  const std::size_t tied =
      scans_->list_profitable(items, price, items.profit(base, price) - rounding, found_);
  for (const std::size_t item : std::span(found_).first(tied)) {
    if (items.weights[item] <= most_weight && items.values[item] > items.values[base]) base = item;
  }
  room = most_weight - items.weights[base];
  groups[split].base = knapsack.first_item[split] + base;
}

void Relaxation::find_bound() {
  constexpr double relative_error = 1e-14;
  const Knapsack& knapsack = *knapsack_;
  double value = 0;
  double size = price * static_cast<double>(knapsack.capacity);
  double missed = 0;  // where the base item is not the most profitable one
  rivals.resize(groups.size());
  for (std::size_t index = 0; index < groups.size(); ++index) {
    Group& group = groups[index];
    const Items items = knapsack.items_of(index);
    const std::size_t base = group.base - knapsack.first_item[index];
    const double lead = items.profit(base, price) - scans_->best_rival(items, price, base);
    rivals[index] = {std::max(0.0, lead), index};
    missed += std::max(0.0, -lead);
    group.spare_weight += items.weights[base];
    value += items.values[base];
    size += std::abs(items.values[base]);
  }
  base_value = value;
  bound = value + price * static_cast<double>(room) + missed;
  margin = relative_error * size;
}

// Starts just before the base item, so that in a sorted group a sample holds its neighbours.
std::span<const std::size_t> Relaxation::list_items(std::size_t group, double gap, std::size_t most) {
  const Items items = knapsack_->items_of(group);
  const std::size_t base = groups[group].base - knapsack_->first_item[group];
  const double least = items.profit(base, price) - gap;
  const std::size_t start = most >= items.count ? 0 : base - std::min(base, most / 2);
  most = std::min(most, items.count);
  if (found_.size() < most) found_.resize(most);
  const std::span found(found_.data(), most);
  std::size_t count = scans_->list_profitable(
      {items.weights + start, items.values + start, items.count - start}, price, least, found);
  if (start == 0) return found.first(count);
  for (std::size_t& item : found.first(count)) item += start;
  count += scans_->list_profitable({items.weights, items.values, start}, price, least, found.subspan(count));
  return found.first(count);
}

bool Relaxation::list_changes(std::size_t group, double gap, std::size_t most, std::vector<Change>& changes) {
  const Items items = knapsack_->items_of(group);
  const std::size_t first = knapsack_->first_item[group];
  const std::size_t base = groups[group].base - first;
  const auto found = list_items(group, gap, most);
  const auto start = static_cast<std::ptrdiff_t>(changes.size());
  for (const std::size_t item : found) {
    const Change change{items.weights[item] - items.weights[base], items.values[item] - items.values[base],
                        static_cast<std::uint32_t>(group), static_cast<std::uint32_t>(first + item)};
    if (change.weight < 0 || change.value > 0) changes.push_back(change);
  }
  if (changes.end() - changes.begin() > start + 1) {
    const auto comes_first = [](const Change& a, const Change& b) {
      return std::tie(a.weight, b.value, a.item) < std::tie(b.weight, a.value, b.item);
    };
    if (!std::is_sorted(changes.begin() + start, changes.end(), comes_first)) {
      std::sort(changes.begin() + start, changes.end(), comes_first);
    }
    auto kept = changes.begin() + start;
    for (auto next = kept + 1; next != changes.end(); ++next) {
      if (next->value > kept->value) *++kept = *next;
    }
    changes.erase(kept + 1, changes.end());
  }
  return found.size() < most || most >= items.count;
}

}  // namespace qcws::select::knapsack
