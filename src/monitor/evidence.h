#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace qcws::monitor {

// What a LevelMonitor has seen, as plain values. Lists have the oldest first, and times are in microseconds.
struct Evidence {
  using Times = std::vector<std::pair<std::int64_t, bool>>;  // and whether each is only a lower bound
  using Share = std::pair<double, double>;                   // calls and failures, by weight

  std::int64_t calls = 0;
  std::vector<std::pair<std::string, std::int64_t>> samples;  // outcome and time
  std::vector<std::pair<std::string, Times>> operations;
  Times unnamed_times;
  Share availability;
  Share reliability;
};

std::string to_text(const Evidence& evidence);
Evidence evidence_from(std::string_view text);  // throws a std::exception on damaged text

}  // namespace qcws::monitor
