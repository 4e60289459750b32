#pragma once

#include <array>
#include <string_view>

namespace qcws::net {

class Headers;

// The id that W3C Trace Context gives to all the calls that stem from one request. It may be empty.
class TraceId {
 public:
  TraceId() = default;

  // Empty unless these are 32 lower-case hexadecimal digits, not all zero.
  explicit TraceId(std::string_view digits);

  // Empty without a valid `traceparent`.
  static TraceId in(const Headers& headers);

  std::string_view text() const { return {digits_.data(), digits_[0] == '\0' ? 0 : digits_.size()}; }

 private:
  std::array<char, 32> digits_{};
};

}  // namespace qcws::net
