#pragma once

#include <cstddef>
#include <vector>

#include "select/budget.h"
#include "select/multi/incumbent.h"
#include "select/multi/packing.h"

namespace qcws::select::multi {

struct BeamResult {
  bool proved = false;  // no plan beats the incumbent
  std::size_t work = 0;
};

// Extends partial plans step by step, keeping the `width` most promising of those that could still beat the
// incumbent. If there never are more, that is a proof.
BeamResult run_beam(const Packing& packing, const std::vector<double>& prices, std::size_t width,
                    Incumbent& incumbent, Budget& budget);

// The most that memory allows.
std::size_t widest_beam(const Packing& packing);

}  // namespace qcws::select::multi
