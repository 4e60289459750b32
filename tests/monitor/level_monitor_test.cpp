#include "monitor/level_monitor.h"

#include <deque>

#include <gtest/gtest.h>

#include "monitor/provider_health.h"

namespace qcws::monitor {
namespace {

using namespace std::chrono_literals;

class LevelMonitorTest : public testing::Test {
 protected:
  void record(Outcome outcome, Duration time, int count = 1) {
    while (count-- > 0) monitor.record("op", outcome, time, now);
  }

  Estimate estimate(std::string_view operation = "op") const {
    return monitor.estimate(operation, declared, declared.time, now);
  }
  bool probe_is_due(bool risky = false) { return monitor.probe_is_due("op", TimePoint::min(), now, risky); }

  Settings settings;
  LevelMonitor monitor{settings};
  Level declared{.time = 10ms};
  TimePoint now{1h};
};

TEST_F(LevelMonitorTest, KnowsNothingBeforeTheFirstCall) {
  const Measured measured = monitor.measured();
  EXPECT_EQ(measured.calls, 0);
  EXPECT_FALSE(measured.mean_time || measured.availability || measured.reliability || estimate().time);
}

TEST_F(LevelMonitorTest, TellsAvailabilityFromReliability) {
  record(Outcome::success, 10ms);
  record(Outcome::business_fault, 20ms);
  record(Outcome::timed_out, 90ms);
  record(Outcome::failed, 1ms);
  record(Outcome::unreachable, 1ms);

  const Measured measured = monitor.measured();
  EXPECT_EQ(measured.availability, 0.8);
  EXPECT_EQ(measured.reliability, 0.5);
  EXPECT_EQ(measured.mean_time, 40ms);
  EXPECT_EQ(measured.p95_time, 90ms);
}

TEST_F(LevelMonitorTest, ForgetsOldCalls) {
  record(Outcome::failed, 1ms);
  for (int i = 1; i <= 100; ++i) record(Outcome::success, i * 1ms);
  EXPECT_EQ(monitor.measured().calls, 101);
  EXPECT_EQ(monitor.measured().reliability, 1.0);
  EXPECT_EQ(monitor.measured().p95_time, 95ms);
  EXPECT_EQ(estimate().time, 99ms);
}

TEST_F(LevelMonitorTest, TwoSlowCallsRaiseThePlanningTimeOfTheirOperation) {
  record(Outcome::success, 80ms);
  EXPECT_FALSE(estimate().time);
  record(Outcome::success, 70ms);
  EXPECT_EQ(estimate().time, 70ms);
  EXPECT_EQ(estimate("").time, 70ms);
  EXPECT_FALSE(estimate("other").time);
}

TEST_F(LevelMonitorTest, OnlyAFullWindowLowersThePlanningTime) {
  record(Outcome::success, 2ms, 19);
  EXPECT_FALSE(estimate().time);
  record(Outcome::success, 2ms);
  EXPECT_EQ(estimate().time, 2ms);
}

TEST_F(LevelMonitorTest, TheMeanTimeFollowsTheWindow) {
  EXPECT_FALSE(monitor.mean_time("op"));
  record(Outcome::success, 10ms);
  record(Outcome::success, 30ms);
  EXPECT_EQ(monitor.mean_time("op"), 20ms);
  record(Outcome::success, 4ms, static_cast<int>(settings.recent_calls));
  EXPECT_EQ(monitor.mean_time("op"), 4ms);
  monitor.end_probe("op", LevelMonitor::Verdict::recovered);
  record(Outcome::success, 7ms);
  EXPECT_EQ(monitor.mean_time("op"), 7ms);
}

TEST_F(LevelMonitorTest, AReportWithoutAnOperationCountsForEveryOne) {
  record(Outcome::success, 5ms);
  monitor.record("", Outcome::success, 90ms, now);
  monitor.record("", Outcome::success, 90ms, now);
  EXPECT_EQ(estimate().time, 90ms);
  EXPECT_EQ(estimate("unseen").time, 90ms);
}

TEST_F(LevelMonitorTest, OverdueCallsCountWhileTheyAreRecent) {
  std::deque<LevelMonitor::RunningCall> running;
  running.emplace_back(monitor, "op", now);
  running.emplace_back(monitor, "op", now + 5ms);
  now += 50ms;
  EXPECT_EQ(estimate().time, 45ms);
  record(Outcome::success, 3ms, 20);
  EXPECT_EQ(estimate().time, 3ms);
}

TEST_F(LevelMonitorTest, EvidenceOutweighsTheDeclaredValueAndFades) {
  record(Outcome::failed, 1ms);
  EXPECT_NEAR(estimate().reliability, 20.0 / 21, 1e-9);
  EXPECT_EQ(estimate().availability, 1);
  record(Outcome::failed, 1ms, 200);
  EXPECT_LT(estimate().reliability, 0.2);
  now += 5min;
  EXPECT_EQ(estimate().reliability, 1);
}

TEST_F(LevelMonitorTest, ProbesGoOneAtATimeAndBackOff) {
  record(Outcome::success, 80ms, 2);
  now += 249ms;
  EXPECT_FALSE(probe_is_due());
  now += 1ms;
  EXPECT_FALSE(probe_is_due(true));
  ASSERT_TRUE(monitor.take_probe("op", TimePoint::min(), now, false));
  EXPECT_FALSE(probe_is_due());

  record(Outcome::success, 80ms);
  monitor.end_probe("op", LevelMonitor::Verdict::unchanged);
  now += 499ms;
  EXPECT_FALSE(probe_is_due());
  now += 1ms;
  ASSERT_TRUE(monitor.take_probe("op", TimePoint::min(), now, false));
  monitor.end_probe("op", LevelMonitor::Verdict::recovered);
  EXPECT_FALSE(estimate().time);
}

TEST_F(LevelMonitorTest, RiskyProbesBackOffFurther) {
  record(Outcome::success, 80ms, 2);
  for (int probe = 0; probe < 10; ++probe) monitor.end_probe("op", LevelMonitor::Verdict::unchanged);
  now += 1s;
  EXPECT_TRUE(probe_is_due());
  now += 2999ms;
  EXPECT_FALSE(probe_is_due(true));
  now += 1ms;
  EXPECT_TRUE(probe_is_due(true));
}

TEST(ProviderHealth, ThreeFailuresInTenTakeItOutAndALaterSuccessBringsItBack) {
  const Settings settings;
  ProviderHealth health(settings);
  const TimePoint start{1h};
  for (int call = 0; call < 30; ++call)
    health.record(call % 5 == 0 ? Outcome::failed : Outcome::business_fault, start, start);
  health.record(Outcome::failed, start, start);
  EXPECT_TRUE(health.in_service());
  EXPECT_EQ(health.record(Outcome::unreachable, start, start + 1s), ProviderHealth::Change::taken_out);

  health.record(Outcome::success, start, start + 2s);
  EXPECT_FALSE(health.in_service());
  EXPECT_EQ(health.record(Outcome::success, start + 2s, start + 3s), ProviderHealth::Change::put_back);
}

}  // namespace
}  // namespace qcws::monitor
