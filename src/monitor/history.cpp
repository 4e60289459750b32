#include "monitor/history.h"

#include <algorithm>
#include <iterator>

namespace qcws::monitor {

Totals& Totals::operator+=(const Totals& other) {
  requests += other.requests;
  answered += other.answered;
  on_time += other.on_time;
  late += other.late;
  refused += other.refused;
  add_cost(cost, other.cost);
  add_cost(fastest_cost, other.fastest_cost);
  return *this;
}

Totals Totals::operator-(const Totals& earlier) const {
  return {requests - earlier.requests,        answered - earlier.answered,
          on_time - earlier.on_time,          late - earlier.late,
          refused - earlier.refused,          cost - earlier.cost,
          fastest_cost - earlier.fastest_cost};
}

void History::sample(Time now, const Totals& totals) {
  const Time time = now - now.time_since_epoch() % resolution;
  // If the clock has been set back, what was counted after `time` moves into the period before it.
  while (!samples_.empty() && samples_.back().time >= time) samples_.pop_back();
  samples_.push_back({time, totals});
  while (samples_.front().time < time - reach) samples_.pop_front();
}

Totals History::totals_at(Time time) const {
  if (samples_.empty()) return {};
  const auto later = std::ranges::upper_bound(samples_, time, {}, &Sample::time);
  return (later == samples_.begin() ? later : std::prev(later))->totals;
}

std::vector<History::Period> History::periods(Time now, const Totals& totals, std::chrono::seconds length,
                                              std::size_t count) const {
  length = std::max(resolution, (length + resolution - std::chrono::seconds(1)) / resolution * resolution);
  std::vector<Period> result(count);
  Time start = now - now.time_since_epoch() % length;
  Totals at_end = totals;
  for (auto period = result.rbegin(); period != result.rend(); ++period, start -= length) {
    const Totals at_start = totals_at(start);
    *period = {start, at_end - at_start};
    at_end = at_start;
  }
  return result;
}

}  // namespace qcws::monitor
