#include "select/multi/core.h"

#include <algorithm>

namespace qcws::select::multi {

Core find_core(const Packing& packing, const std::vector<double>& prices, double score) {
  Core core{.gap = -score, .loss = std::vector<double>(packing.score.size()), .room = packing.room};
  for (const double price : prices) core.gap += price * (1 + 1e-14);
  for (std::size_t step = 0; step < packing.steps(); ++step) {
    Item best = packing.first[step];
    for (Item item = best; item < packing.first[step + 1]; ++item) {
      core.loss[item] = dot(prices.data(), packing.shares(item), packing.limits) - packing.score[item];
      if (core.loss[item] < core.loss[best]) best = item;
    }
    const double least = core.loss[best];
    for (Item item = packing.first[step]; item < packing.first[step + 1]; ++item) core.loss[item] -= least;
    core.gap -= least;
    core.best.push_back(best);
  }
  std::vector<Item> items;
  for (std::size_t step = 0; step < packing.steps() && core.gap >= 0; ++step) {
    items.clear();
    for (Item item = packing.first[step]; item < packing.first[step + 1]; ++item) {
      if (core.loss[item] <= core.gap) items.push_back(item);
    }
    if (items.size() > 1) {
      std::ranges::stable_sort(items, {}, [&](Item item) { return core.loss[item]; });
      core.open.push_back(items);
      continue;
    }
    for (std::size_t k = 0; k < packing.limits; ++k) {
      core.room[k] -= packing.weights(core.best[step])[k];
      if (core.room[k] < 0) core.gap = -1;
    }
  }
  return core;
}

}  // namespace qcws::select::multi
