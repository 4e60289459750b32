#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <vector>

#include <boost/intrusive/list.hpp>

#include "monitor/settings.h"

namespace qcws::monitor {

// A high quantile of the last few calls' times. A call that is still running counts with its age.
class RecentTimes {
 public:
  struct Running : boost::intrusive::list_base_hook<> {
    TimePoint start;
    std::uint64_t added_before = 0;
  };

  struct Time {
    Duration value{};
    bool is_lower_bound = false;  // the call has timed out, or is running still

    auto operator<=>(const Time&) const = default;
  };

  explicit RecentTimes(const Settings& settings);

  void start(Running& call, TimePoint now);
  void stop(Running& call);
  bool is_idle() const { return running_count_ == 0; }

  void add(Time time);
  void clear();
  std::vector<Time> oldest_first() const;

  // Unset while `promised` stands, which fills the window until enough calls have been seen.
  std::optional<Time> quantile(Duration promised, TimePoint now) const;

  // Of the calls that have ended; unset if there are none.
  std::optional<Duration> mean() const;

 private:
  std::size_t window_;
  std::size_t outliers_;  // how many times may lie above the quantile
  std::uint64_t added_ = 0;
  std::vector<Time> times_;
  std::size_t next_ = 0;
  Duration total_{};
  std::vector<Time> slowest_;                // the first `outliers_ + 1`, slowest first
  boost::intrusive::list<Running> running_;  // the recent ones, oldest first
  std::size_t running_count_ = 0;
};

}  // namespace qcws::monitor
