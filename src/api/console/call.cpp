#include "api/console/call.h"

#include <algorithm>

#include <fmt/core.h>

#include "soap/codec.h"
#include "xml/text.h"

namespace qcws::api {
namespace {

template <typename Parse>
auto parsed_parameter(std::string_view name, const std::string& text, const Parse& parse) {
  try {
    return parse(text);
  } catch (const std::invalid_argument& error) {
    throw InputError(fmt::format("{}: {}", name, error.what()));
  }
}

}  // namespace

std::optional<std::string> ConsoleCall::text(std::string_view name) const {
  std::string value(target.parameter(name).value_or(""));
  if (value.empty()) return std::nullopt;
  if (soap::writable_text(value) != value)
    throw InputError(fmt::format("{}: it must be UTF-8 without control characters", name));
  return value;
}

std::string ConsoleCall::required(std::string_view name) const {
  std::optional<std::string> value = text(name);
  if (!value) throw InputError(fmt::format("the parameter '{}' is missing", name));
  return std::move(*value);
}

std::optional<std::size_t> ConsoleCall::choice(std::string_view name,
                                               const std::vector<std::string_view>& words) const {
  const std::optional<std::string> value = text(name);
  if (!value) return std::nullopt;
  const auto found = std::ranges::find(words, *value);
  if (found == words.end())
    throw InputError(fmt::format("{}: {}", name, xml::unknown_name("value", *value, words)));
  return static_cast<std::size_t>(found - words.begin());
}

std::optional<std::size_t> ConsoleCall::count(std::string_view name, std::size_t least,
                                              std::size_t most) const {
  const std::optional<std::string> value = text(name);
  if (!value) return std::nullopt;
  const auto number = static_cast<std::size_t>(parsed_parameter(name, *value, parse_count));
  if (number < least || number > most)
    throw InputError(fmt::format("{}: it must be from {} to {}", name, least, most));
  return number;
}

std::optional<Duration> ConsoleCall::milliseconds(std::string_view name) const {
  const std::optional<std::string> value = text(name);
  if (!value) return std::nullopt;
  const std::chrono::duration<double, std::milli> time(parsed_parameter(name, *value, parse_number));
  if (time > std::chrono::years(1)) throw InputError(fmt::format("{}: it is longer than a year", name));
  return std::chrono::round<Duration>(time);
}

Page ConsoleCall::page(std::size_t largest_offset) const {
  return {count("offset", 0, largest_offset).value_or(0), count("limit", 1, 500).value_or(50)};
}

net::Workers& console_workers() {
  static net::Workers workers(2);
  return workers;
}

boost::json::value json_text(std::string_view text) {
  return boost::json::string(soap::writable_text(text));
}

boost::json::value json_time(std::optional<Duration> time) {
  if (!time) return nullptr;
  return to_milliseconds(*time);
}

Duration rounded_for_reading(Duration time) {
  const Duration::rep most_units = time < std::chrono::seconds(1) ? 1000 : 10'000;
  Duration unit(1);
  while (time / unit >= most_units) unit *= 10;
  return (time + unit / 2) / unit * unit;
}

}  // namespace qcws::api
