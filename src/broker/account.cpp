#include "broker/account.h"

#include <algorithm>

namespace qcws::broker {
namespace {

void add_uses(std::vector<Quantity>& limits, const Level& level, int times) {
  for (Quantity& limit : limits) {
    const auto used = std::ranges::find(level.uses, limit.name, &Quantity::name);
    if (used != level.uses.end()) limit.amount += times * used->amount;
  }
}

}  // namespace

Account::Account(Requirements requirements, net::TimePoint start, const Settings& settings)
    : requirements_(std::move(requirements)), start_(start) {
  if (!requirements_.max_time) return;
  const Duration time = std::min(*requirements_.max_time, net::longest_time);
  deadline_ = start + time - std::min(settings.answer_margin, time / 10);
}

std::optional<Duration> Account::time_left(net::TimePoint now) const {
  if (!requirements_.max_time) return std::nullopt;
  return net::time_between(now, deadline_);
}

std::optional<Duration> Account::whole_time_left(net::TimePoint now) const {
  if (!requirements_.max_time) return std::nullopt;
  const Duration spent = net::time_between(start_, now);
  const Duration margin = *requirements_.max_time - net::time_between(start_, deadline_);
  if (spent <= std::max<Duration>(margin, *requirements_.max_time / 20)) return requirements_.max_time;
  return std::max(Duration(), *requirements_.max_time - spent);
}

Requirements Account::left(std::span<const CandidateView::Running> running) const {
  Requirements left = requirements_;
  Amount spent = cost_;
  for (const CandidateView::Running& call : running) {
    spent -= call.level->call_cost;
    add_uses(left.limits, *call.level->level, 1);
  }
  for (Quantity& limit : left.limits) limit.amount = std::max<Amount>(0, limit.amount);
  if (left.max_cost) left.max_cost = std::max<Amount>(0, *left.max_cost - spent);
  if (left.min_availability > 0)
    left.min_availability = std::min(1.0, *left.min_availability / availability_);
  if (left.min_reliability > 0) left.min_reliability = std::min(1.0, *left.min_reliability / reliability_);
  return left;
}

std::size_t Account::open_call(const Activity& step, const LiveLevel& level, Purpose purpose,
                               Duration planned_time, net::TimePoint now) {
  charge(level, 1);
  calls_.push_back({.step = step.name,
                    .service_class = level.service_class->name,
                    .provider = level.provider->name,
                    .level = level.level->name,
                    .start = net::time_between(start_, now),
                    .planned_time = planned_time,
                    .cost = level.call_cost,
                    .outcome = Outcome::overtaken,
                    .purpose = purpose});
  return calls_.size() - 1;
}

void Account::compare_with_plan(std::size_t call, std::optional<Duration> start,
                                std::optional<FirstChoice> first) {
  calls_[call].planned_start = start;
  calls_[call].first_choice = std::move(first);
}

void Account::close_call(std::size_t call, const LiveLevel& level, const Answer& answer) {
  CallRecord& record = calls_[call];
  record.actual_time = answer.time;
  record.outcome = answer.outcome;
  record.detail = answer.problem;
  if (answer.sent) return;
  record.cost = 0;
  charge(level, -1);
}

void Account::leave_call(std::size_t call, net::TimePoint now) {
  calls_[call].actual_time = net::time_between(start_ + calls_[call].start, now);
}

void Account::add_calls(std::vector<CallRecord> calls) {
  for (CallRecord& call : calls) {
    cost_ += call.cost;
    calls_.push_back(std::move(call));
  }
}

void Account::count_risk(const monitor::Estimate& estimate) {
  availability_ *= estimate.availability;
  reliability_ *= estimate.reliability;
}

void Account::charge(const LiveLevel& level, int times) {
  cost_ += times * level.call_cost;
  add_uses(requirements_.limits, *level.level, -times);
}

}  // namespace qcws::broker
