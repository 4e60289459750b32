// Eq. 4: f[l](c) = max { f[l - 1](c - r[j]) + F[j] } over the items j of class l. Time is counted beyond each
// class's fastest item and in units of the common divisor, which leaves out the entries that are -infinity
// and those that repeat their neighbour.

#include <algorithm>
#include <limits>
#include <numeric>
#include <string>

#include "select/paper/mckp.h"

namespace qcws::select::paper {
namespace {

struct TimeAxis {
  std::int64_t unit = 0;
  std::size_t columns = 0;

  std::size_t column_of(const Item& item, const Item& fastest) const {
    return static_cast<std::size_t>((item.time - fastest.time) / unit);
  }
};

TimeAxis time_axis(const Mckp& mckp, const Items& fastest) {
  std::int64_t unit = 0;
  std::int64_t slowest = 0;
  for (std::size_t l = 0; l < fastest.size(); ++l) {
    for (const Item& item : mckp.classes[l]) unit = std::gcd(unit, item.time - fastest[l].time);
    slowest += std::ranges::max(mckp.classes[l], {}, &Item::time).time;
  }
  unit = std::max<std::int64_t>(unit, 1);
  const std::int64_t slack = std::min(mckp.deadline, slowest) - total_of(fastest).time;
  return {unit, static_cast<std::size_t>(slack / unit + 1)};
}

void check_table_fits(const TimeAxis& axis, std::size_t classes) {
  constexpr std::size_t most_bytes = std::size_t{1} << 30U;
  if (axis.columns <= most_bytes / (classes * sizeof(std::uint32_t) + 2 * sizeof(double))) return;
  throw InputError("the algorithm 'dp' would need more than 1 GiB of memory for a table of " +
                   std::to_string(classes) + " steps by " + std::to_string(axis.columns) + " times, " +
                   format_duration(Duration(axis.unit)) + " apart; use 'auto'");
}

}  // namespace

Picks dynamic_programming(const Mckp& mckp, Budget& budget) {
  Picks picks = fastest_picks(mckp);
  if (picks.status == PlanStatus::infeasible) return picks;
  const TimeAxis axis = time_axis(mckp, picks.items);
  check_table_fits(axis, mckp.classes.size());
  budget.report({total_of(picks.items).utility, picks.bound});

  std::vector<double> previous(axis.columns);
  std::vector<double> f;
  std::vector<std::vector<std::uint32_t>> best_item;
  for (std::size_t l = 0; l < mckp.classes.size(); ++l) {
    f.assign(axis.columns, -std::numeric_limits<double>::infinity());
    std::vector<std::uint32_t>& best = best_item.emplace_back(axis.columns);
    for (std::uint32_t j = 0; j < mckp.classes[l].size(); ++j) {
      if (!budget.spend(1 + axis.columns / 8)) return picks;
      const Item item = mckp.classes[l][j];
      const std::size_t r = axis.column_of(item, picks.items[l]);
      for (std::size_t c = r; c < axis.columns; ++c) {
        if (previous[c - r] + item.utility <= f[c]) continue;
        f[c] = previous[c - r] + item.utility;
        best[c] = j;
      }
    }
    previous.swap(f);
  }

  std::size_t c = axis.columns - 1;
  for (std::size_t l = mckp.classes.size(); l-- > 0;) {
    const Item& item = mckp.classes[l][best_item[l][c]];
    c -= axis.column_of(item, picks.items[l]);
    picks.items[l] = item;
  }
  return {PlanStatus::optimal, std::move(picks.items), previous.back()};
}

}  // namespace qcws::select::paper
