#include "monitor/meters.h"

#include <algorithm>
#include <numeric>

namespace qcws::monitor {
namespace {

template <std::size_t Size>
void add_tally(Tally<Size>& sum, const Tally<Size>& other) {
  for (std::size_t each = 0; each < Size; ++each) sum[each] += other[each];
}

}  // namespace

void Times::add(Duration time, const Bounds& bounds) {
  ++buckets[static_cast<std::size_t>(std::ranges::lower_bound(bounds, time.count()) - bounds.begin())];
  sum += time;
}

Times& Times::operator+=(const Times& other) {
  add_tally(buckets, other.buckets);
  sum += other.sum;
  return *this;
}

ExecutionCounts& ExecutionCounts::operator+=(const ExecutionCounts& other) {
  add_tally(outcomes, other.outcomes);
  on_time += other.on_time;
  late += other.late;
  add_cost(cost, other.cost);
  add_cost(fastest_cost, other.fastest_cost);
  times += other.times;
  return *this;
}

CallCounts& CallCounts::operator+=(const CallCounts& other) {
  for (std::size_t purpose = 0; purpose < purpose_count; ++purpose)
    add_tally(outcomes[purpose], other.outcomes[purpose]);
  add_cost(cost, other.cost);
  times += other.times;
  return *this;
}

SearchCounts& SearchCounts::operator+=(const SearchCounts& other) {
  add_tally(statuses, other.statuses);
  times += other.times;
  return *this;
}

void Meters::count_execution(ExecutionTable::Handle& handle, std::string_view kind, std::string_view name,
                             const Ending& ending) {
  const bool late = is_late(ending.outcome, ending.time, ending.max_time);
  executions.at(handle, kind, name).update([&](ExecutionCounts& counts) {
    ++counts.outcomes[index_of(ending.outcome)];
    if (late) ++counts.late;
    if (!late && is_answer(ending.outcome)) ++counts.on_time;
    add_cost(counts.cost, ending.cost);
    add_cost(counts.fastest_cost, ending.fastest_cost);
    counts.times.add(ending.time, Times::of_calls);
  });
}

void Meters::count_rejection(const ExecutionRecord& record) {
  count_execution(rejections_, "rejected", "(unknown)", Ending(record, 0));
}

void Meters::count_call(CallTable::Handle& handle, std::string_view service_class, std::string_view provider,
                        const CallEnding& ending) {
  calls.at(handle, service_class, provider).update([&](CallCounts& counts) {
    ++counts.outcomes[index_of(ending.purpose)][index_of(ending.outcome)];
    add_cost(counts.cost, ending.cost);
    counts.times.add(ending.time, Times::of_calls);
  });
}

void Meters::count_search(PlanStatus status, Duration time) {
  searches.update([&](SearchCounts& counts) {
    ++counts.statuses[index_of(status)];
    counts.times.add(time, Times::of_searches);
  });
}

Totals Meters::totals() const {
  const ExecutionCounts all = executions.total();
  return {
      .requests = std::accumulate(all.outcomes.begin(), all.outcomes.end(), std::int64_t{0}),
      .answered = all.outcomes[index_of(Outcome::success)] + all.outcomes[index_of(Outcome::business_fault)],
      .on_time = all.on_time,
      .late = all.late,
      .refused = all.outcomes[index_of(Outcome::refused)],
      .cost = all.cost,
      .fastest_cost = all.fastest_cost};
}

}  // namespace qcws::monitor
