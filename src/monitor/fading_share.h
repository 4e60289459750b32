#pragma once

#include "monitor/evidence.h"
#include "monitor/settings.h"

namespace qcws::monitor {

// The share of calls that went well. It starts at the declared value, follows the evidence, and returns to
// the declared value as the evidence ages.
class FadingShare {
 public:
  void add(bool good, TimePoint now, const Settings& settings);
  double estimate(double declared, TimePoint now, const Settings& settings) const;

  Evidence::Share weights(TimePoint now, const Settings& settings) const;
  void restore(Evidence::Share weights, Duration age, TimePoint now, const Settings& settings);

 private:
  void fade(TimePoint now, const Settings& settings);

  double calls_ = 0;
  double failures_ = 0;
  TimePoint updated_;
};

}  // namespace qcws::monitor
