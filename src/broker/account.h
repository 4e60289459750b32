#pragma once

#include <optional>
#include <span>
#include <vector>

#include "broker/answer.h"
#include "broker/candidate_view.h"
#include "broker/settings.h"
#include "model/execution.h"
#include "model/requirements.h"

namespace qcws::broker {

class Packer;
class Unpacker;

// What one request has spent, and so what it has left.
class Account {
 public:
  Account(Requirements requirements, net::TimePoint start, const Settings& settings);

  const Requirements& requirements() const { return requirements_; }
  net::TimePoint start() const { return start_; }

  // When the calls must end, so that the answer is on time. Without `maxTime` it is never, and the times left
  // are unset.
  net::TimePoint deadline() const { return deadline_; }
  std::optional<Duration> time_left(net::TimePoint now) const;

  // With the broker's own margin, so that a plan that meets the limit exactly is not refused.
  std::optional<Duration> whole_time_left(net::TimePoint now) const;

  // The other limits on what is still to do. That includes `running`, so those calls count as not yet paid.
  Requirements left(std::span<const CandidateView::Running> running) const;

  // The rest is scored as the whole was, even once its `alternatives` are behind it.
  void keep_objective(Objective objective) { requirements_.objective = objective; }

  // A call is paid for in advance, and counts as overtaken until it is closed. Gives its place in calls().
  std::size_t open_call(const Activity& step, const LiveLevel& level, Purpose purpose, Duration planned_time,
                        net::TimePoint now);
  void compare_with_plan(std::size_t call, std::optional<Duration> start, std::optional<FirstChoice> first);
  void close_call(std::size_t call, const LiveLevel& level, const Answer& answer);
  void leave_call(std::size_t call, net::TimePoint now);

  // For calls that were made for this request on another lease.
  void add_calls(std::vector<CallRecord> calls);

  // A finished step has used up some of the risk that the request accepts.
  void count_risk(const monitor::Estimate& estimate);
  bool limits_risk() const { return requirements_.min_availability || requirements_.min_reliability; }

  const std::vector<CallRecord>& calls() const { return calls_; }
  Amount cost() const { return cost_; }

  // What the steps that were sent would have cost with one call each, to the fastest level of their class.
  Amount fastest_cost() const { return fastest_cost_; }
  void add_fastest_cost(Amount cost) { monitor::add_cost(fastest_cost_, cost); }

  // Neither closed nor left.
  static bool is_under_way(const CallRecord& call) {
    return call.outcome == Outcome::overtaken && call.actual_time == Duration() && call.detail.empty();
  }

  void save(Packer& out) const;
  void restore(Unpacker& in);

 private:
  void charge(const LiveLevel& level, int times);

  Requirements requirements_;  // with the user's own limits lowered by what has been used
  net::TimePoint start_;
  net::TimePoint deadline_ = net::never;
  Amount cost_ = 0;
  Amount fastest_cost_ = 0;
  double availability_ = 1;
  double reliability_ = 1;
  std::vector<CallRecord> calls_;
};

}  // namespace qcws::broker
