#include "monitor/level_monitor.h"

#include <gtest/gtest.h>

namespace qcws::monitor {
namespace {

using namespace std::chrono_literals;

TEST(LevelMonitor, KnowsNothingBeforeTheFirstCall) {
  const Measured measured = LevelMonitor().measured();
  EXPECT_EQ(measured.calls, 0);
  EXPECT_FALSE(measured.mean_time || measured.availability || measured.reliability);
}

TEST(LevelMonitor, TellsAvailabilityFromReliability) {
  LevelMonitor monitor;
  monitor.record(Outcome::success, 10ms);
  monitor.record(Outcome::business_fault, 20ms);
  monitor.record(Outcome::timed_out, 90ms);
  monitor.record(Outcome::failed, 1ms);
  monitor.record(Outcome::unreachable, 1ms);

  const Measured measured = monitor.measured();
  EXPECT_EQ(measured.availability, 0.8);
  EXPECT_EQ(measured.reliability, 0.5);
  EXPECT_EQ(measured.mean_time, 40ms);
  EXPECT_EQ(measured.p95_time, 90ms);
}

TEST(LevelMonitor, ForgetsOldCalls) {
  LevelMonitor monitor;
  monitor.record(Outcome::failed, 1ms);
  for (int i = 1; i <= 100; ++i) monitor.record(Outcome::success, i * 1ms);

  const Measured measured = monitor.measured();
  EXPECT_EQ(measured.calls, 101);
  EXPECT_EQ(measured.reliability, 1.0);
  EXPECT_EQ(measured.p95_time, 95ms);
}

}  // namespace
}  // namespace qcws::monitor
