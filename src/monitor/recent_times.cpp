#include "monitor/recent_times.h"

#include <algorithm>
#include <cmath>

namespace qcws::monitor {

RecentTimes::RecentTimes(const Settings& settings) : window_(settings.recent_calls) {
  const double rank = std::ceil(settings.time_quantile * static_cast<double>(window_) - 1e-9);
  outliers_ = window_ - std::max<std::size_t>(1, static_cast<std::size_t>(rank));
}

void RecentTimes::start(Running& call, TimePoint now) {
  call.start = now;
  call.added_before = added_;
  running_.push_back(call);
  ++running_count_;
}

void RecentTimes::stop(Running& call) {
  if (call.is_linked()) running_.erase(running_.iterator_to(call));
  --running_count_;
}

void RecentTimes::add(Time time) {
  if (times_.size() < window_) times_.emplace_back();
  total_ += time.value - times_[next_].value;
  times_[next_] = time;
  next_ = (next_ + 1) % window_;
  slowest_.resize(std::min(times_.size(), outliers_ + 1));
  std::partial_sort_copy(times_.begin(), times_.end(), slowest_.begin(), slowest_.end(), std::greater());

  // A call that hangs leaves the window like any other, or two of them would hide a thousand good ones.
  ++added_;
  while (!running_.empty() && added_ - running_.front().added_before >= window_) running_.pop_front();
}

void RecentTimes::clear() {
  times_.clear();
  slowest_.clear();
  next_ = 0;
  total_ = {};
}

std::vector<RecentTimes::Time> RecentTimes::oldest_first() const {
  std::vector<Time> times = times_;
  std::ranges::rotate(times, times.begin() + static_cast<std::ptrdiff_t>(next_));
  return times;
}

std::optional<Duration> RecentTimes::mean() const {
  if (times_.empty()) return std::nullopt;
  return total_ / std::ssize(times_);
}

std::optional<RecentTimes::Time> RecentTimes::quantile(Duration promised, TimePoint now) const {
  auto ended = slowest_.begin();
  auto running = running_.begin();
  Time time;
  for (std::size_t rank = 0; rank <= outliers_; ++rank) {
    const bool has_ended = ended != slowest_.end();
    if (running != running_.end() && (!has_ended || now - running->start > ended->value)) {
      time = {std::chrono::duration_cast<Duration>(now - running->start), true};
      ++running;
    } else if (has_ended) {
      time = *ended++;
    } else {
      return std::nullopt;
    }
  }
  if (times_.size() < window_ && time.value <= promised) return std::nullopt;
  return time;
}

}  // namespace qcws::monitor
