#include "monitor/meters.h"

#include <deque>
#include <limits>
#include <thread>

#include <gmock/gmock.h>

namespace qcws::monitor {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

constexpr History::Time midnight = std::chrono::sys_days(std::chrono::year(2030) / 1 / 1);

std::vector<std::int64_t> requests_in(const std::vector<History::Period>& periods) {
  std::vector<std::int64_t> requests;
  requests.reserve(periods.size());
  for (const History::Period& period : periods) requests.push_back(period.totals.requests);
  return requests;
}

TEST(History, GivesWhatEachPeriodAdded) {
  History history;
  history.sample(midnight + 3s, {});
  history.sample(midnight + 5s, {.requests = 2, .on_time = 1, .cost = 10, .fastest_cost = 30});
  history.sample(midnight + 10s, {.requests = 2, .on_time = 1, .cost = 10, .fastest_cost = 30});
  const Totals now{.requests = 7, .on_time = 5, .cost = 14, .fastest_cost = 39};

  const auto periods = history.periods(midnight + 12s, now, 5s, 4);
  EXPECT_THAT(requests_in(periods), ElementsAre(0, 2, 0, 5));
  EXPECT_EQ(periods.front().start, midnight - 5s);
  EXPECT_EQ(periods.back().start, midnight + 10s);
  EXPECT_EQ(periods.back().totals, (Totals{.requests = 5, .on_time = 4, .cost = 4, .fastest_cost = 9}));
  EXPECT_THAT(requests_in(history.periods(midnight + 12s, now, 6s, 2)), ElementsAre(2, 5));
  EXPECT_THAT(requests_in(history.periods(midnight + 12s, now, 0s, 1)), ElementsAre(5));
}

TEST(History, ForgetsWhatIsBeyondItsReach) {
  History history;
  Totals totals;
  for (auto time = 0s; time < 48h; time += History::resolution, ++totals.requests)
    history.sample(midnight + time, totals);
  history.sample(midnight + 48h, totals);
  EXPECT_THAT(requests_in(history.periods(midnight + 48h, totals, 12h, 5)), ElementsAre(0, 0, 8640, 8640, 0));
}

TEST(History, LosesNothingWhenTheClockJumps) {
  History history;
  history.sample(midnight, {});
  history.sample(midnight + 5s, {.requests = 1});
  history.sample(midnight + 20s, {.requests = 3});
  EXPECT_THAT(requests_in(history.periods(midnight + 20s, {.requests = 4}, 5s, 5)),
              ElementsAre(1, 0, 0, 2, 1));
  history.sample(midnight + 10s, {.requests = 6});
  EXPECT_THAT(requests_in(history.periods(midnight + 10s, {.requests = 7}, 5s, 3)), ElementsAre(1, 5, 1));
}

Ending ending(Outcome outcome, Duration time, std::optional<Duration> max_time, Amount cost = 2) {
  return {{.max_time = max_time, .actual_time = time, .cost = cost, .outcome = outcome}, 5};
}

TEST(Meters, OnlyAnAnswerWithinItsDeadlineIsOnTime) {
  Meters meters;
  ExecutionTable::Handle handle;
  for (const Ending& each :
       {ending(Outcome::success, 10ms, 10ms), ending(Outcome::business_fault, 1h, std::nullopt),
        ending(Outcome::success, 11ms, 10ms), ending(Outcome::timed_out, 9ms, 10ms),
        ending(Outcome::timed_out, 1s, std::nullopt), ending(Outcome::refused, 1ms, 10ms)}) {
    meters.count_execution(handle, process_kind, "p", each);
  }
  EXPECT_EQ(meters.totals(), (Totals{.requests = 6,
                                     .answered = 3,
                                     .on_time = 2,
                                     .late = 2,
                                     .refused = 1,
                                     .cost = 12,
                                     .fastest_cost = 30}));
  const ExecutionCounts counts = meters.executions.total();
  EXPECT_EQ(counts.late, 2);
  EXPECT_THAT(counts.times.buckets, ElementsAre(1, 0, 0, 2, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1));
}

TEST(Meters, CostsDoNotWrapAround) {
  constexpr Amount largest = std::numeric_limits<Amount>::max();
  Meters meters;
  ExecutionTable::Handle handle;
  for (int each = 0; each < 3; ++each)
    meters.count_execution(handle, process_kind, "p", ending(Outcome::success, 1ms, 1s, largest / 2));
  EXPECT_EQ(meters.totals().cost, largest);
}

using Table = SeriesTable<std::int64_t>;

void count_one(Table& table, Table::Handle& handle, std::string_view name) {
  table.at(handle, "class", name).update([](std::int64_t& count) { ++count; });
}

TEST(SeriesTable, ThreadsLoseNoCount) {
  Table table;
  Table::Handle handle;
  std::vector<std::jthread> threads(70);  // more than there are shards
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      for (int each = 0; each < 1000; ++each) count_one(table, handle, "p");
      EXPECT_GE(table.total(), 1000);
    });
  }
  threads.clear();
  EXPECT_THAT(table.read(), ElementsAre(std::pair(Labels("class", "p"), 70'000)));
}

TEST(SeriesTable, ChurnStaysWithinTheCapacityAndFreesItsPlaces) {
  Table table;
  Table::Handle stays;
  count_one(table, stays, "stays");
  for (int each = 0; each < 10'000; ++each) {
    Table::Handle passing;
    count_one(table, passing, std::to_string(each));
  }
  ASSERT_EQ(table.read().size(), Table::capacity + 1);
  EXPECT_EQ(table.read().front(), std::pair(Labels("(other)", "(other)"), std::int64_t{10'001 - 500}));

  const std::chrono::steady_clock::time_point start;
  table.sweep(start);
  table.sweep(start + Table::keep_unused - 1s);
  EXPECT_EQ(table.read().size(), Table::capacity + 1);
  table.sweep(start + Table::keep_unused);
  Table::Handle newcomer;
  count_one(table, newcomer, "new");
  EXPECT_THAT(table.read(),
              ElementsAre(std::pair(Labels("class", "new"), 1), std::pair(Labels("class", "stays"), 1)));
  EXPECT_EQ(table.total(), 10'002);
}

TEST(SeriesTable, AnnouncingLeavesRoomForNamesInUse) {
  Table table;
  std::deque<Table::Handle> handles(Table::capacity);
  for (std::size_t each = 0; each < handles.size(); ++each)
    EXPECT_EQ(table.announce(handles[each], "class", std::to_string(each)) != nullptr, each < 250);
  count_one(table, handles.back(), "last");
  EXPECT_EQ(table.read().back(), std::pair(Labels("class", "last"), std::int64_t{1}));
}

TEST(SeriesTable, ALongNameIsCutBetweenCharacters) {
  const std::string start(199, 'x');
  EXPECT_EQ(label_for(start + "y"), start + "y");
  EXPECT_EQ(label_for(start + "€"), start);
}

}  // namespace
}  // namespace qcws::monitor
