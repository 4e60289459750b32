#include "select/paper/mckp.h"

#include <algorithm>

namespace qcws::select::paper {

std::int64_t deadline_of(const Problem& problem) {
  constexpr std::int64_t above_any_total = std::int64_t{1} << 62;
  const Limit* deadline = problem.find_limit(Limit::Kind::time);
  return deadline == nullptr ? above_any_total : std::min(deadline->most, above_any_total);
}

Items items_of(const Problem& problem, std::size_t step) {
  Items items;
  items.reserve(problem.first_candidate[step + 1] - problem.first_candidate[step]);
  for (auto row = problem.first_candidate[step]; row < problem.first_candidate[step + 1]; ++row) {
    items.push_back({problem.candidates.time[row], problem.candidates.score[row], row});
  }
  return items;
}

Item total_of(const Items& items) {
  Item total;
  for (const Item& item : items) {
    total.time += item.time;
    total.utility += item.utility;
  }
  return total;
}

Picks fastest_picks(const Mckp& mckp) {
  Picks picks{.status = PlanStatus::feasible};
  for (const Items& items : mckp.classes) {
    picks.items.push_back(std::ranges::min(items, {}, &Item::time));
    picks.bound += std::ranges::max(items, {}, &Item::utility).utility;
  }
  return total_of(picks.items).time <= mckp.deadline ? picks : Picks{};
}

}  // namespace qcws::select::paper
