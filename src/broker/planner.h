#pragma once

#include <atomic>
#include <cstddef>
#include <optional>

#include "broker/live_catalog.h"
#include "broker/settings.h"
#include "net/task.h"
#include "net/workers.h"
#include "select/planner.h"

namespace qcws::broker {

// Plans without holding up a loop. Most problems take microseconds and are solved in place. The others get a
// short turn on a worker, and only then a long one on other workers, so that hard problems queue among
// themselves. Both calls throw InputError as select::find_plan does, and set `options.keep_going` themselves.
class Planner {
 public:
  Planner(const Settings& settings, monitor::Meters& meters);

  // Unset if the problem is too large or too hard for that.
  static std::optional<Plan> plan_in_place(const LiveCatalog& catalog, const Activity& body,
                                           const Requirements& requirements, select::Options options);

  // Takes a share of `time_left` at most. `options.adjust` may be called on another thread.
  net::Task<Plan> plan(const LiveCatalog& catalog, const Activity& body, const Requirements& requirements,
                       select::Options options, std::optional<Duration> time_left);

  // For a search that began at `start` and has just ended. plan() counts its own.
  Plan&& counted(Plan&& plan, net::TimePoint start) const;

 private:
  const Settings& settings_;
  monitor::Meters& meters_;
  std::size_t thread_count_;
  std::atomic<std::size_t> long_searches_ = 0;
  net::Workers short_turns_;
  net::Workers long_turns_;
};

}  // namespace qcws::broker
