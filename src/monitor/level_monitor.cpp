#include "monitor/level_monitor.h"

#include <algorithm>
#include <numeric>

namespace qcws::monitor {
namespace {

constexpr std::size_t reported_calls = 100;

// Clients choose the names, so their number needs a limit. Further operations share the times of all.
constexpr std::size_t most_operations = 64;

// A quick failure says nothing about how long the work takes.
bool shows_time(Outcome outcome) {
  return is_answer(outcome) || outcome == Outcome::timed_out;
}

Evidence::Times as_evidence(const std::vector<RecentTimes::Time>& times) {
  Evidence::Times result;
  for (const auto [value, is_lower_bound] : times) result.emplace_back(value.count(), is_lower_bound);
  return result;
}

}  // namespace

bool is_slow(Duration time, Duration promised) {
  return time > promised + promised / 16 + std::chrono::milliseconds(1);
}

LevelMonitor::RunningCall::RunningCall(LevelMonitor& monitor, std::string_view operation, TimePoint now)
    : monitor_(monitor) {
  const std::lock_guard lock(monitor_.mutex_);
  series_ = &monitor_.series_of(operation);
  series_->times.start(of_operation_, now);
  if (!series_->operation.empty()) monitor_.series_.front().times.start(of_all_, now);
}

LevelMonitor::RunningCall::~RunningCall() {
  if (series_ == nullptr) return;
  const std::lock_guard lock(monitor_.mutex_);
  stop();
}

void LevelMonitor::RunningCall::finish(Outcome outcome, TimePoint now) {
  const std::lock_guard lock(monitor_.mutex_);
  Series& series = *series_;
  stop();
  monitor_.add(series, outcome, std::chrono::duration_cast<Duration>(now - of_operation_.start), now);
}

void LevelMonitor::RunningCall::stop() {
  series_->times.stop(of_operation_);
  if (!series_->operation.empty()) monitor_.series_.front().times.stop(of_all_);
  series_ = nullptr;
}

void LevelMonitor::record(std::string_view operation, Outcome outcome, Duration time, TimePoint now) {
  const std::lock_guard lock(mutex_);
  add(series_of(operation), outcome, time, now);
  if (!operation.empty() || !shows_time(outcome)) return;
  const RecentTimes::Time shown{time, !is_answer(outcome)};
  for (auto other = std::next(series_.begin()); other != series_.end(); ++other) other->times.add(shown);
  if (unnamed_times_.size() == settings_.recent_calls) unnamed_times_.erase(unnamed_times_.begin());
  unnamed_times_.push_back(shown);
}

void LevelMonitor::add(Series& series, Outcome outcome, Duration time, TimePoint now) {
  Series& all = series_.front();
  series.last_use = all.last_use = now;
  if (shows_time(outcome)) {
    const RecentTimes::Time shown{time, !is_answer(outcome)};
    series.times.add(shown);
    if (&series != &all) all.times.add(shown);
  }
  availability_.add(outcome != Outcome::unreachable, now, settings_);
  if (outcome != Outcome::unreachable) reliability_.add(is_answer(outcome), now, settings_);
  if (samples_.size() < reported_calls) samples_.emplace_back();
  samples_[next_sample_] = {outcome, time};
  next_sample_ = (next_sample_ + 1) % reported_calls;
  ++calls_;
}

const LevelMonitor::Series* LevelMonitor::find(std::string_view operation) const {
  const auto found = std::ranges::find(series_, operation, &Series::operation);
  if (found != series_.end()) return &*found;
  return series_.size() > most_operations ? &series_.front() : nullptr;
}

LevelMonitor::Series& LevelMonitor::series_of(std::string_view operation) {
  if (series_.empty()) series_.push_back({"", RecentTimes(settings_)});
  if (const Series* known = find(operation)) return const_cast<Series&>(*known);
  series_.push_back({std::string(operation), RecentTimes(settings_)});
  for (const RecentTimes::Time time : unnamed_times_) series_.back().times.add(time);
  series_.back().last_use = unnamed_times_.empty() ? TimePoint::min() : series_.front().last_use;
  return series_.back();
}

Estimate LevelMonitor::estimate(std::string_view operation, const Level& declared, Duration promised,
                                TimePoint now) const {
  const std::lock_guard lock(mutex_);
  const Series* series = find(operation);
  if (series == nullptr && !unnamed_times_.empty()) series = &series_.front();
  const auto time = series != nullptr ? series->times.quantile(promised, now) : std::nullopt;
  return {time ? std::optional(time->value) : std::nullopt,
          availability_.estimate(declared.availability, now, settings_),
          reliability_.estimate(declared.reliability, now, settings_),
          time && time->is_lower_bound && is_slow(time->value, promised)};
}

std::optional<Duration> LevelMonitor::mean_time(std::string_view operation) const {
  const std::lock_guard lock(mutex_);
  const Series* series = find(operation);
  return series != nullptr ? series->times.mean() : std::nullopt;
}

Measured LevelMonitor::measured() const {
  const std::lock_guard lock(mutex_);
  std::size_t reached = 0;
  std::size_t answered = 0;
  std::vector<Duration> times;
  for (const auto [outcome, time] : samples_) {
    if (outcome != Outcome::unreachable) ++reached;
    if (is_answer(outcome)) ++answered;
    if (shows_time(outcome)) times.push_back(time);
  }

  Measured result{.calls = static_cast<std::int64_t>(calls_)};
  if (calls_ > 0) result.availability = static_cast<double>(reached) / static_cast<double>(samples_.size());
  if (reached > 0) result.reliability = static_cast<double>(answered) / static_cast<double>(reached);
  if (!times.empty()) {
    std::ranges::sort(times);
    result.mean_time = std::reduce(times.begin(), times.end()) / std::ssize(times);
    result.p95_time = times[(times.size() * 95 + 99) / 100 - 1];
  }
  return result;
}

std::int64_t LevelMonitor::calls() const {
  const std::lock_guard lock(mutex_);
  return static_cast<std::int64_t>(calls_);
}

Evidence LevelMonitor::evidence(TimePoint now) const {
  const std::lock_guard lock(mutex_);
  Evidence result{.calls = static_cast<std::int64_t>(calls_),
                  .unnamed_times = as_evidence(unnamed_times_),
                  .availability = availability_.weights(now, settings_),
                  .reliability = reliability_.weights(now, settings_)};
  for (std::size_t i = 0; i < samples_.size(); ++i) {
    const Sample& sample = samples_[(next_sample_ + i) % samples_.size()];
    result.samples.emplace_back(name_of(sample.outcome), sample.time.count());
  }
  for (const Series& series : series_)
    result.operations.emplace_back(series.operation, as_evidence(series.times.oldest_first()));
  return result;
}

bool LevelMonitor::restore(const Evidence& evidence, Duration age, TimePoint now) {
  const std::lock_guard lock(mutex_);
  if (calls_ > 0 || evidence.samples.empty() || evidence.samples.size() > reported_calls) return false;
  for (const auto& [operation, times] : evidence.operations) {
    Series& series = series_of(operation);
    series.last_use = now - age;
    for (const auto& [value, is_lower_bound] : times) series.times.add({Duration(value), is_lower_bound});
  }
  for (const auto& [value, is_lower_bound] : evidence.unnamed_times) {
    if (unnamed_times_.size() == settings_.recent_calls) unnamed_times_.erase(unnamed_times_.begin());
    unnamed_times_.push_back({Duration(value), is_lower_bound});
  }
  availability_.restore(evidence.availability, age, now, settings_);
  reliability_.restore(evidence.reliability, age, now, settings_);
  for (const auto& [outcome, time] : evidence.samples)
    samples_.push_back({outcome_named(outcome).value_or(Outcome::failed), Duration(time)});
  next_sample_ = samples_.size() % reported_calls;
  calls_ = static_cast<std::size_t>(evidence.calls);
  return true;
}

bool LevelMonitor::is_due(const Series& series, TimePoint since, TimePoint now, bool risky) const {
  return series.times.is_idle() &&
         series.gate.is_open(std::max(since, series.last_use), now, risky, settings_);
}

bool LevelMonitor::probe_is_due(std::string_view operation, TimePoint since, TimePoint now, bool risky) {
  const std::lock_guard lock(mutex_);
  return is_due(series_of(operation), since, now, risky);
}

bool LevelMonitor::take_probe(std::string_view operation, TimePoint since, TimePoint now, bool risky) {
  const std::lock_guard lock(mutex_);
  Series& series = series_of(operation);
  if (!is_due(series, since, now, risky)) return false;
  series.gate.take();
  return true;
}

void LevelMonitor::postpone_probe(std::string_view operation, TimePoint now) {
  const std::lock_guard lock(mutex_);
  series_of(operation).gate.postpone(now, settings_);
}

void LevelMonitor::end_probe(std::string_view operation, Verdict verdict) {
  const std::lock_guard lock(mutex_);
  Series& series = series_of(operation);
  series.gate.give_back();
  if (verdict == Verdict::unchanged) series.gate.back_off();
  if (verdict != Verdict::recovered) return;
  series.gate.reset();
  series.times.clear();
  unnamed_times_.clear();
  series_.front().times.clear();
}

}  // namespace qcws::monitor
