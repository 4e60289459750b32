#include "monitor/fading_share.h"

#include <cmath>

namespace qcws::monitor {
namespace {

// Each call pushes the earlier ones back, so that about a hundred count however busy the level is.
constexpr double kept_per_call = 0.99;

// Below this a failure is forgotten, or a limit of 100% would never be met again.
constexpr double faintest_failure = 0.05;

}  // namespace

void FadingShare::add(bool good, TimePoint now, const Settings& settings) {
  fade(now, settings);
  calls_ = calls_ * kept_per_call + 1;
  failures_ = failures_ * kept_per_call + (good ? 0 : 1);
}

double FadingShare::estimate(double declared, TimePoint now, const Settings& settings) const {
  if (calls_ == 0 || (failures_ == 0 && declared == 1)) return declared;
  FadingShare faded = *this;
  faded.fade(now, settings);
  const double weight = settings.declared_weight;
  if (weight + faded.calls_ == 0) return declared;
  return (weight * declared + faded.calls_ - faded.failures_) / (weight + faded.calls_);
}

Evidence::Share FadingShare::weights(TimePoint now, const Settings& settings) const {
  FadingShare faded = *this;
  faded.fade(now, settings);
  return {faded.calls_, faded.failures_};
}

void FadingShare::restore(Evidence::Share weights, Duration age, TimePoint now, const Settings& settings) {
  calls_ = weights.first;
  failures_ = weights.second;
  updated_ = now - age;
  fade(now, settings);
}

void FadingShare::fade(TimePoint now, const Settings& settings) {
  if (now <= updated_) return;
  const double kept = std::exp2(-std::chrono::duration<double>(now - updated_) / settings.half_life);
  calls_ *= kept;
  failures_ = failures_ * kept < faintest_failure ? 0 : failures_ * kept;
  updated_ = now;
}

}  // namespace qcws::monitor
