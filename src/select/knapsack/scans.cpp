#include "select/knapsack/scans.h"

#include <algorithm>
#include <cmath>

namespace qcws::select::knapsack {
namespace portable {
namespace {

std::size_t best_item(const Items& items, double price) {
  std::size_t best = 0;
  double most = items.profit(0, price);
  for (std::size_t item = 1; item < items.count; ++item) {
    const double profit = items.profit(item, price);
    best = profit > most ? item : best;
    most = std::max(most, profit);
  }
  return best;
}

double best_rival(const Items& items, double price, std::size_t excluded) {
  double most = -HUGE_VAL;
  for (std::size_t item = 0; item < items.count; ++item) {
    if (item != excluded) most = std::max(most, items.profit(item, price));
  }
  return most;
}

std::size_t list_profitable(const Items& items, double price, double least, std::span<std::size_t> found) {
  std::size_t count = 0;
  for (std::size_t item = 0; item < items.count && count < found.size(); ++item) {
    if (items.profit(item, price) >= least) found[count++] = item;
  }
  return count;
}

std::size_t count_on_grid(std::span<const double> values, double scale) {
  const auto is_off_grid = [scale](double value) {
    const double scaled = value * scale;
    return std::abs(scaled - std::rint(scaled)) > grid_tolerance * std::abs(scaled);
  };
  return static_cast<std::size_t>(std::ranges::find_if(values, is_off_grid) - values.begin());
}

}  // namespace
}  // namespace portable

const Scans& portable_scans() {
  static constexpr Scans scans{"portable", portable::best_item, portable::best_rival,
                               portable::list_profitable, portable::count_on_grid};
  return scans;
}

const Scans& fastest_scans() {
  static const Scans& scans = vector_scans().empty() ? portable_scans() : *vector_scans().front();
  return scans;
}

}  // namespace qcws::select::knapsack
