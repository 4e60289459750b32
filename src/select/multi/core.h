#pragma once

#include <cstdint>
#include <vector>

#include "select/multi/packing.h"

namespace qcws::select::multi {

// The items that can be in a plan of a given score. At any prices,
//   a plan's score = bound - the losses of its items - the price of the room that it leaves.
struct Core {
  double gap = 0;                       // bound - the score; negative if no such plan exists
  std::vector<double> loss;             // by item
  std::vector<Item> best;               // by step: an item without loss
  std::vector<std::vector<Item>> open;  // for each step with a choice: its items, least loss first
  std::vector<std::int64_t> room;       // by limit, after the steps without a choice
};

Core find_core(const Packing& packing, const std::vector<double>& prices, double score);

}  // namespace qcws::select::multi
