#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <limits>
#include <vector>

#include "model/units.h"

namespace qcws::monitor {

// Stops at the largest amount, which a registry's absurd price could reach in time.
inline void add_cost(Amount& sum, Amount cost) {
  if (__builtin_add_overflow(sum, cost, &sum)) sum = std::numeric_limits<Amount>::max();
}

// Sums over executions that have ended.
struct Totals {
  std::int64_t requests = 0;  // however they ended
  std::int64_t answered = 0;  // with a result, or with a provider's own fault
  std::int64_t on_time = 0;   // answered within `maxTime`, or having none
  std::int64_t late = 0;      // missed `maxTime`, with an answer or without
  std::int64_t refused = 0;   // for want of a plan, or as bad requests
  Amount cost = 0;
  Amount fastest_cost = 0;  // had each step that was sent gone once to the fastest level of its class

  Totals& operator+=(const Totals& other);
  Totals operator-(const Totals& earlier) const;
  bool operator==(const Totals&) const = default;
};

// How the totals grew over the last day.
class History {
 public:
  using Time = std::chrono::sys_seconds;
  static constexpr std::chrono::seconds resolution{5};
  static constexpr std::chrono::hours reach{24};

  struct Period {
    Time start;
    Totals totals;  // of the executions that ended in it
  };

  // To be called at each multiple of `resolution`, with the totals since the program began.
  void sample(Time now, const Totals& totals);

  // Oldest first and without gaps; the last holds `now` and is still filling. `length` is rounded up to a
  // multiple of `resolution`, and each start is a multiple of it. Those beyond `reach` are empty.
  std::vector<Period> periods(Time now, const Totals& totals, std::chrono::seconds length,
                              std::size_t count) const;

 private:
  struct Sample {
    Time time;
    Totals totals;
  };

  Totals totals_at(Time time) const;

  std::deque<Sample> samples_;
};

}  // namespace qcws::monitor
