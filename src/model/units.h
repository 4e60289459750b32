#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

namespace qcws {

using Duration = std::chrono::microseconds;

// A cost, or an amount of a user's own quantity, in whole millionths so that sums are exact.
using Amount = std::int64_t;
inline constexpr Amount millionths_per_unit = 1'000'000;

// Probabilities that differ by less than this share count as equal.
inline constexpr double probability_tolerance = 1e-12;

// The parsers ignore surrounding spaces and throw std::invalid_argument with a message for the user.
Duration parse_duration(std::string_view text);   // 250us, 40ms, 1.5s, 2min, PT1.5S
Amount parse_amount(std::string_view text);       // 0.02
double parse_probability(std::string_view text);  // 0.999, 99.9%
double parse_number(std::string_view text);       // finite, not negative
std::int64_t parse_count(std::string_view text);  // whole, not negative

// The shortest text that the matching parser reads back as the same value.
std::string format_duration(Duration duration);
std::string format_amount(Amount amount);
std::string format_number(double number);

inline double to_milliseconds(Duration duration) {
  return static_cast<double>(duration.count()) / 1000.0;
}

inline double to_units(Amount amount) {
  return static_cast<double>(amount) / static_cast<double>(millionths_per_unit);
}

}  // namespace qcws
