#include "net/trace_id.h"

#include <algorithm>

#include "net/message.h"

namespace qcws::net {
namespace {

bool is_lower_hex(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f'); });
}

bool is_trace_number(std::string_view digits) {
  return is_lower_hex(digits) && digits.find_first_not_of('0') != std::string_view::npos;
}

}  // namespace

TraceId::TraceId(std::string_view digits) {
  if (digits.size() == digits_.size() && is_trace_number(digits)) std::ranges::copy(digits, digits_.begin());
}

// VERSION-TRACE-PARENT-FLAGS, of 2, 32, 16 and 2 digits. Versions after 00 may add fields.
TraceId TraceId::in(const Headers& headers) {
  constexpr std::size_t length = 55;
  const std::string_view value = headers.get("traceparent");
  if (value.size() < length || value[2] != '-' || value[35] != '-' || value[52] != '-') return {};
  const std::string_view version = value.substr(0, 2);
  if (value.size() > length && (version == "00" || value[length] != '-')) return {};
  const bool is_valid = is_lower_hex(version) && version != "ff" && is_trace_number(value.substr(36, 16)) &&
                        is_lower_hex(value.substr(53, 2));
  return is_valid ? TraceId(value.substr(3, 32)) : TraceId();
}

}  // namespace qcws::net
