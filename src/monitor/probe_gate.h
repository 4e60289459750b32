#pragma once

#include <algorithm>

#include "monitor/settings.h"

namespace qcws::monitor {

// Lets one request at a time try a level that nothing picks, at growing intervals.
class ProbeGate {
 public:
  bool is_open(TimePoint idle_since, TimePoint now, bool risky, const Settings& settings) const {
    const Duration first = risky ? settings.risky_probe_delay : settings.probe_delay;
    const Duration longest = settings.max_probe_delay * (risky ? 4 : 1);
    const Duration delay = std::min(first * (1 << doublings_), std::max(first, longest));
    return !taken_ && now >= not_before_ && now - delay >= idle_since;
  }

  void take() { taken_ = true; }
  void give_back() { taken_ = false; }

  // Spares the next requests the search for a use that this one did not find.
  void postpone(TimePoint now, const Settings& settings) { not_before_ = now + settings.probe_delay / 16; }

  void back_off() { doublings_ = std::min(doublings_ + 1, most_doublings); }
  void reset() { doublings_ = 0; }

 private:
  static constexpr int most_doublings = 16;

  bool taken_ = false;
  int doublings_ = 0;
  TimePoint not_before_;
};

}  // namespace qcws::monitor
