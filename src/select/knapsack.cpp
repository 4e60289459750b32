#include "select/knapsack.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "select/knapsack_core.h"

namespace qcws::select {
namespace {

void add_up(const Knapsack& knapsack, Selection& selection) {
  selection.weight = 0;
  selection.value = 0;
  for (const std::size_t item : selection.items) {
    selection.weight += knapsack.weights[item];
    selection.value += knapsack.values[item];
  }
}

// Takes from each group the first item with the greatest key.
template <typename Key>
void select_greatest(const Knapsack& knapsack, Selection& selection, const Key& key_of) {
  selection.items.resize(knapsack.group_count());
  for (std::size_t group = 0; group < knapsack.group_count(); ++group) {
    std::size_t best = knapsack.first_item[group];
    auto best_key = key_of(knapsack.weights[best], knapsack.values[best]);
    for (std::size_t item = best + 1; item < knapsack.first_item[group + 1]; ++item) {
      const auto key = key_of(knapsack.weights[item], knapsack.values[item]);
      best = key > best_key ? item : best;
      best_key = std::max(best_key, key);
    }
    selection.items[group] = best;
  }
  add_up(knapsack, selection);
}

// Closes in on the best multiplier from a selection that fits and one that does not: each round prices
// weight so that the two tie, and the best selection at that price replaces one of them.
Relaxation relax(const Knapsack& knapsack, Selection& light, Selection& heavy) {
  constexpr int most_rounds = 64;  // any multiplier gives a valid bound, so stopping early is safe
  Relaxation relaxation;
  Selection& base = relaxation.base;
  for (int round = 1;; ++round) {
    const double price =
        std::max(0.0, (heavy.value - light.value) / static_cast<double>(heavy.weight - light.weight));
    relaxation.price = price;
    select_greatest(knapsack, base, [price](std::int64_t weight, double value) {
      return value - price * static_cast<double>(weight);
    });
    if (base.weight <= light.weight || base.weight >= heavy.weight || round == most_rounds) break;
    std::swap(base, base.weight <= knapsack.capacity ? light : heavy);
  }
  relaxation.bound = base.value + relaxation.price * static_cast<double>(knapsack.capacity - base.weight);
  return relaxation;
}

// Spends the capacity that is left over on whatever improves each group most.
void fill_up(const Knapsack& knapsack, Selection& selection) {
  std::int64_t room = knapsack.capacity - selection.weight;
  for (std::size_t group = 0; group < knapsack.group_count(); ++group) {
    std::size_t& chosen = selection.items[group];
    room += knapsack.weights[chosen];
    for (std::size_t item = knapsack.first_item[group]; item < knapsack.first_item[group + 1]; ++item) {
      if (knapsack.weights[item] <= room && knapsack.values[item] > knapsack.values[chosen]) chosen = item;
    }
    room -= knapsack.weights[chosen];
  }
  add_up(knapsack, selection);
}

// A margin for the rounding error in sums of values and priced weights.
double rounding_margin(const Knapsack& knapsack, const Relaxation& relaxation) {
  constexpr double relative_error = 1e-14;
  double size = relaxation.price * static_cast<double>(knapsack.capacity);
  for (const std::size_t item : relaxation.base.items) size += std::abs(knapsack.values[item]);
  return relative_error * size;
}

Packing proved(Selection selection) {
  return {PlanStatus::optimal, std::move(selection.items), selection.value, selection.value};
}

// A narrow gap is quick to search and usually holds the optimum. Once the best packing lies within the gap
// searched, nothing outside can beat it.
Packing close_gap(const Knapsack& knapsack, const Relaxation& relaxation, Selection best,
                  std::size_t effort) {
  constexpr double widening = 3;
  constexpr double first_core_size = 8;  // roughly, beyond one item for each group
  const auto items = static_cast<double>(knapsack.weights.size());
  CoreSearch search(knapsack, relaxation, effort);
  double searched = 0;
  double gap = (relaxation.bound - best.value) * std::min(1.0, first_core_size / items);
  while (relaxation.bound - best.value > searched + relaxation.margin) {
    gap = std::min(gap, relaxation.bound - best.value);
    if (!search.improve(best, gap)) {
      return {PlanStatus::feasible, std::move(best.items), best.value, relaxation.bound - searched};
    }
    searched = gap;
    gap *= widening;
  }
  return proved(std::move(best));
}

}  // namespace

Packing solve_knapsack(const Knapsack& knapsack, std::size_t effort) {
  const bool has_empty_group = std::ranges::adjacent_find(knapsack.first_item) != knapsack.first_item.end();
  if (has_empty_group) return {};

  Selection heavy;
  select_greatest(knapsack, heavy,
                  [](std::int64_t weight, double value) { return std::pair(value, -weight); });
  if (heavy.weight <= knapsack.capacity) return proved(std::move(heavy));
  Selection light;
  select_greatest(knapsack, light,
                  [](std::int64_t weight, double value) { return std::pair(-weight, value); });
  if (light.weight > knapsack.capacity) return {};

  Relaxation relaxation = relax(knapsack, light, heavy);
  relaxation.margin = rounding_margin(knapsack, relaxation);
  fill_up(knapsack, light);
  return close_gap(knapsack, relaxation, std::move(light), effort);
}

}  // namespace qcws::select
