#include "select/paper/lmckp.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace qcws::select::paper {
namespace {

double slope_between(const Item& faster, const Item& slower) {
  return (slower.utility - faster.utility) / static_cast<double>(slower.time - faster.time);
}

double net_utility(const Item& item, double slope) {
  return item.utility - slope * static_cast<double>(item.time);
}

// The total time of the items that are best at `slope`; among equals, of the fastest.
std::int64_t time_at_slope(const std::vector<Items>& classes, double slope) {
  const auto rank = [&](const Item& item) { return std::pair(net_utility(item, slope), -item.time); };
  std::int64_t time = 0;
  for (const Items& items : classes) time += std::ranges::max(items, {}, rank).time;
  return time;
}

// Puts the items in pairs, the faster first, and drops any that its partner dominates.
void pair_items(Items& items, std::vector<double>& slopes) {
  for (std::size_t i = 0; i + 1 < items.size();) {
    Item& faster = items[i];
    Item& slower = items[i + 1];
    if (std::pair(slower.time, -slower.utility) < std::pair(faster.time, -faster.utility))
      std::swap(faster, slower);
    if (slower.utility > faster.utility) {
      slopes.push_back(slope_between(faster, slower));
      i += 2;
    } else {
      slower = items.back();
      items.pop_back();
    }
  }
}

// Drops from each pair the item that is no better than its partner at any slope from `low` to `high`.
void drop_unpromising(Items& items, double low, double high) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i + 1 < items.size(); i += 2) {
    const double slope = slope_between(items[i], items[i + 1]);
    if (slope < high) items[kept++] = items[i];
    if (slope > low) items[kept++] = items[i + 1];
  }
  if (items.size() % 2 == 1) items[kept++] = items.back();
  items.resize(kept);
}

// Each round tries the median slope of the pairs, which rules out an item in half of them.
double optimal_slope(const Mckp& mckp) {
  if (time_at_slope(mckp.classes, 0) <= mckp.deadline) return 0;
  std::vector<Items> classes = mckp.classes;
  std::vector<double> slopes;
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
  for (;;) {
    slopes.clear();
    for (Items& items : classes) pair_items(items, slopes);
    if (slopes.empty()) return time_at_slope(classes, 0) <= mckp.deadline ? low : high;
    const auto median = slopes.begin() + std::ssize(slopes) / 2;
    std::ranges::nth_element(slopes, median);
    if (low < *median && *median < high)
      (time_at_slope(classes, *median) <= mckp.deadline ? high : low) = *median;
    for (Items& items : classes) drop_unpromising(items, low, high);
  }
}

}  // namespace

LinearOptimum solve_lmckp(const Mckp& mckp) {
  constexpr double relative_rounding = 1e-14;
  LinearOptimum optimum{.slope = optimal_slope(mckp)};
  const auto net = [&](const Item& item) { return net_utility(item, optimum.slope); };
  Items slowest_equals;
  for (const Items& items : mckp.classes) {
    const Item best = std::ranges::max(items, {}, net);
    const double rounding = relative_rounding * (std::abs(best.utility) + std::abs(net(best)));
    Item fastest = best;
    Item slowest = best;
    for (const Item& item : items) {
      if (net(item) < net(best) - rounding) continue;
      if (item.time < fastest.time) fastest = item;
      if (item.time > slowest.time && item.utility > slowest.utility) slowest = item;
    }
    optimum.items.push_back(fastest);
    slowest_equals.push_back(slowest.utility > fastest.utility ? slowest : fastest);
    optimum.rounding += rounding;
  }

  std::int64_t room = mckp.deadline - total_of(optimum.items).time;
  for (std::size_t i = 0; i < slowest_equals.size(); ++i) {
    const std::int64_t longer = slowest_equals[i].time - optimum.items[i].time;
    if (longer <= room) {
      room -= longer;
      optimum.items[i] = slowest_equals[i];
    } else {
      optimum.fractional_class = i;
    }
  }
  optimum.bound = total_of(optimum.items).utility + optimum.slope * static_cast<double>(room);
  return optimum;
}

}  // namespace qcws::select::paper
