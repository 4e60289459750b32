#include "select/problem.h"

#include <algorithm>

namespace qcws::select {

const Limit* Problem::find_limit(Limit::Kind kind) const {
  const auto found = std::ranges::find(limits, kind, &Limit::kind);
  return found == limits.end() ? nullptr : &*found;
}

const Step* Problem::find_step_without_candidates() const {
  const auto found = std::ranges::adjacent_find(first_candidate);
  return found == first_candidate.end() ? nullptr
                                        : &steps[static_cast<std::size_t>(found - first_candidate.begin())];
}

}  // namespace qcws::select
