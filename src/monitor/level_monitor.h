#pragma once

#include <cstdint>
#include <list>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/catalog.h"
#include "model/execution.h"
#include "monitor/fading_share.h"
#include "monitor/probe_gate.h"
#include "monitor/recent_times.h"

namespace qcws::monitor {

// What recent calls to a level have shown. A figure is unset until there is evidence for it.
struct Measured {
  std::int64_t calls = 0;  // with those before a restart
  std::optional<Duration> mean_time;
  std::optional<Duration> p95_time;
  std::optional<double> availability;  // share of calls that reached the provider
  std::optional<double> reliability;   // share of those that it answered properly and in time
};

// What to plan with: the declared values as the evidence has moved them.
struct Estimate {
  std::optional<Duration> time;  // with transmission; unset while the promised time stands
  double availability = 1;
  double reliability = 1;
  bool is_stalled = false;  // `time` is slow, and only a lower bound: that call has not been answered
};

// Whether `time` is more than noise above the promise.
bool is_slow(Duration time, Duration promised);

// Measures one level. Safe to use from any thread.
// Times are kept for each operation; the empty name stands for all of them together.
class LevelMonitor {
  struct Series;

 public:
  // Counts towards the planning time for as long as it lives.
  class RunningCall {
   public:
    RunningCall(LevelMonitor& monitor, std::string_view operation, TimePoint now);
    RunningCall(const RunningCall&) = delete;
    RunningCall& operator=(const RunningCall&) = delete;
    ~RunningCall();

    void finish(Outcome outcome, TimePoint now);

   private:
    void stop();

    LevelMonitor& monitor_;
    Series* series_;
    RecentTimes::Running of_operation_;
    RecentTimes::Running of_all_;
  };

  explicit LevelMonitor(const Settings& settings) : settings_(settings) {}

  // For a call that someone else made. Without an operation, its time counts for every one.
  void record(std::string_view operation, Outcome outcome, Duration time, TimePoint now);

  // `promised` is the declared time with transmission.
  Estimate estimate(std::string_view operation, const Level& declared, Duration promised,
                    TimePoint now) const;
  Measured measured() const;

  // For a restart. Restoring does nothing, and returns false, once a call has been measured.
  std::int64_t calls() const;
  Evidence evidence(TimePoint now) const;
  bool restore(const Evidence& evidence, Duration age, TimePoint now);

  // Over the same calls as the planning time.
  std::optional<Duration> mean_time(std::string_view operation) const;

  // A probe is due once nothing has used the operation for a while, counted from `since` at the earliest.
  bool probe_is_due(std::string_view operation, TimePoint since, TimePoint now, bool risky);
  bool take_probe(std::string_view operation, TimePoint since, TimePoint now, bool risky);
  void postpone_probe(std::string_view operation, TimePoint now);

  enum class Verdict { unused, recovered, unchanged };
  void end_probe(std::string_view operation, Verdict verdict);

 private:
  struct Series {
    std::string operation;
    RecentTimes times;
    ProbeGate gate;
    TimePoint last_use = TimePoint::min();
  };

  struct Sample {
    Outcome outcome = Outcome::success;
    Duration time{};
  };

  const Series* find(std::string_view operation) const;
  Series& series_of(std::string_view operation);
  void add(Series& series, Outcome outcome, Duration time, TimePoint now);
  bool is_due(const Series& series, TimePoint since, TimePoint now, bool risky) const;

  const Settings& settings_;
  mutable std::mutex mutex_;
  std::list<Series> series_;                      // the first is for all operations
  std::vector<RecentTimes::Time> unnamed_times_;  // from `record`, for operations that are yet to be seen
  FadingShare availability_;
  FadingShare reliability_;
  std::vector<Sample> samples_;
  std::size_t next_sample_ = 0;
  std::size_t calls_ = 0;
};

}  // namespace qcws::monitor
