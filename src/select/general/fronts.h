#pragma once

// Builds each gate's Pareto front of score against uses from those of its inputs. A label is left out if
// another is as good in every way, if it cannot fit, or if the prices show that it cannot beat the threshold.

#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "select/budget.h"
#include "select/general/prices.h"

namespace qcws::select::general {

struct Outcome {
  std::optional<Choice> choice;  // the best that was found above the threshold
  double missed = -HUGE_VAL;     // no plan that was passed over for lack of room or time scores more
};

// Keeps the `width` most promising labels of each front, and also its lightest, which leads to a plan early.
Outcome search_fronts(const Problem& problem, const Circuit& circuit, const Domain& domain,
                      const Ranges& ranges, const Prices& prices, double threshold, std::size_t width,
                      Budget& budget);

// Tables for the largest gates with a maximum whose fronts fit `width`. They leave out only what cannot be
// part of a plan that scores above `threshold`.
std::vector<Table> tabulate(const Circuit& circuit, const Domain& domain, Ranges ranges, const Prices& prices,
                            double threshold, std::size_t width, Budget& budget);

}  // namespace qcws::select::general
