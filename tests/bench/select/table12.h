#pragma once

// Random processes in the shapes of Yu and Lin's Table 12, which does not publish its instances.

#include <array>

#include "model/catalog.h"
#include "model/process.h"
#include "model/requirements.h"

namespace qcws::bench {

struct GraphShape {
  int branches = 0;  // the most classes that may come next after a class
  int classes = 0;
  int candidates = 0;  // in each class
  int routes = 0;
};

inline constexpr std::array<GraphShape, 15> table12_shapes = {{{2, 5, 5, 3},
                                                               {2, 10, 5, 8},
                                                               {2, 10, 10, 12},
                                                               {2, 10, 50, 24},
                                                               {2, 20, 10, 72},
                                                               {2, 20, 50, 144},
                                                               {3, 10, 5, 10},
                                                               {3, 10, 10, 10},
                                                               {3, 10, 50, 20},
                                                               {3, 10, 100, 10},
                                                               {3, 20, 10, 19},
                                                               {3, 20, 50, 49},
                                                               {4, 20, 10, 31},
                                                               {4, 50, 10, 108},
                                                               {5, 100, 10, 297}}};

struct GraphInstance {
  Activity body;  // one `alternatives`, with a step for each class
  Requirements requirements;
  Catalog catalog;
  int routes = 0;  // as near to the shape's as a seeded search came
};

// Direct transfer. Providers have up to five levels, the faster the dearer, and stand on eight sites that are
// joined by unequal links. The deadline lies halfway between the fastest plan and the best one without it.
GraphInstance make_table12_instance(const GraphShape& shape, unsigned seed);

}  // namespace qcws::bench
