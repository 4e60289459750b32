#pragma once

// What the broker counts as it works, for /metrics and the console. docs/metrics.md explains each number.

#include <array>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "model/execution.h"
#include "model/plan.h"
#include "monitor/history.h"
#include "monitor/series_table.h"

namespace qcws::monitor {

template <std::size_t Size>
using Tally = std::array<std::int64_t, Size>;

template <typename Enumeration>
constexpr std::size_t index_of(Enumeration value) {
  return static_cast<std::size_t>(value);
}

inline constexpr std::size_t outcome_count = index_of(Outcome::not_run) + 1;
inline constexpr std::size_t purpose_count = index_of(Purpose::compensation) + 1;
inline constexpr std::size_t plan_status_count = index_of(PlanStatus::unknown) + 1;

// A histogram.
struct Times {
  // In microseconds, and inclusive. A last bucket takes the rest.
  using Bounds = std::array<Duration::rep, 14>;
  static constexpr Bounds of_calls{1'000,   2'500,   5'000,     10'000,    25'000,    50'000,     100'000,
                                   250'000, 500'000, 1'000'000, 2'500'000, 5'000'000, 10'000'000, 30'000'000};
  static constexpr Bounds of_searches{10,    25,    50,     100,    250,     500,       1'000,
                                      2'500, 5'000, 10'000, 25'000, 100'000, 1'000'000, 10'000'000};

  void add(Duration time, const Bounds& bounds);
  Times& operator+=(const Times& other);

  Tally<std::tuple_size_v<Bounds> + 1> buckets{};
  Duration sum{};
};

struct ExecutionCounts {
  ExecutionCounts& operator+=(const ExecutionCounts& other);

  Tally<outcome_count> outcomes{};
  std::int64_t on_time = 0;
  std::int64_t late = 0;
  Amount cost = 0;
  Amount fastest_cost = 0;
  Times times;
};

struct CallCounts {
  CallCounts& operator+=(const CallCounts& other);

  std::array<Tally<outcome_count>, purpose_count> outcomes{};
  Amount cost = 0;
  Times times;
};

struct SearchCounts {
  SearchCounts& operator+=(const SearchCounts& other);

  Tally<plan_status_count> statuses{};
  Times times;
};

using ExecutionTable = SeriesTable<ExecutionCounts>;  // by kind and name
using CallTable = SeriesTable<CallCounts>;            // by class and provider

// The kinds of execution.
inline constexpr std::string_view process_kind = "process";
inline constexpr std::string_view service_kind = "service";
inline constexpr std::string_view lease_kind = "lease";

// What is counted of an execution.
struct Ending {
  Ending(const ExecutionRecord& record, Amount cost_if_fastest)
      : outcome(record.outcome),
        time(record.actual_time),
        max_time(record.max_time),
        cost(record.cost),
        fastest_cost(cost_if_fastest) {}

  Outcome outcome;
  Duration time;
  std::optional<Duration> max_time;
  Amount cost;
  Amount fastest_cost;
};

// What is counted of a call.
struct CallEnding {
  Purpose purpose = Purpose::planned;
  Outcome outcome = Outcome::success;
  Duration time{};
  Amount cost = 0;
};

// Safe to use from any thread. With a handle that has been used before, counting takes no shared lock.
class Meters {
 public:
  void count_execution(ExecutionTable::Handle& handle, std::string_view kind, std::string_view name,
                       const Ending& ending);

  // For a request that was refused before it began to run, whose path a client may have made up.
  void count_rejection(const ExecutionRecord& record);

  void count_call(CallTable::Handle& handle, std::string_view service_class, std::string_view provider,
                  const CallEnding& ending);
  void count_search(PlanStatus status, Duration time);

  Totals totals() const;

  ExecutionTable executions;
  CallTable calls;
  Sharded<SearchCounts> searches;
  std::atomic<std::int64_t> waiting_for_slots = 0;
  std::atomic<std::int64_t> open_leases = 0;
  std::atomic<std::int64_t> refused_leases = 0;  // by max-leases

 private:
  ExecutionTable::Handle rejections_;
};

}  // namespace qcws::monitor
