#pragma once

// The knapsack solver's passes over flat arrays, once for each instruction set. All give the same answers.

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace qcws::select::knapsack {

// The items of one group; at least one. An item's profit at a price is value - price * weight.
struct Items {
  const std::int64_t* weights = nullptr;
  const double* values = nullptr;
  std::size_t count = 0;

  double profit(std::size_t item, double price) const {
    return values[item] - price * static_cast<double>(weights[item]);
  }
};

// A value lies on a grid if it is this close to a grid point, relative to its size.
inline constexpr double grid_tolerance = 1e-15;

struct Scans {
  std::string_view name;

  // The first item with the greatest profit.
  std::size_t (*best_item)(const Items& items, double price);

  // The greatest profit of any item but `excluded`; minus infinity if there is none.
  double (*best_rival)(const Items& items, double price, std::size_t excluded);

  // Fills `found` with the first items whose profit is at least `least`, and returns their number.
  std::size_t (*list_profitable)(const Items& items, double price, double least,
                                 std::span<std::size_t> found);

  // How many values at the start become whole numbers when multiplied by `scale`.
  std::size_t (*count_on_grid)(std::span<const double> values, double scale);
};

const Scans& portable_scans();

// Those with vector instructions that this processor has, the fastest first.
std::vector<const Scans*> vector_scans();

const Scans& fastest_scans();

}  // namespace qcws::select::knapsack
