#pragma once

// Reads what the user typed. A bad value throws InputError, which names its option.

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "cli/commands.h"
#include "model/input_error.h"
#include "model/units.h"

namespace qcws::cli {

// `parse` throws std::invalid_argument.
template <typename Parse>
auto parsed_argument(std::string_view name, const std::string& text, Parse parse) {
  try {
    return parse(text);
  } catch (const std::invalid_argument& error) {
    throw InputError(std::string(name) + ": " + error.what());
  }
}

template <typename Parse>
auto parsed_option(const Arguments& arguments, std::string_view name, Parse parse)
    -> std::optional<decltype(parse(""))> {
  const std::optional<std::string> text = arguments.value(name);
  if (!text) return std::nullopt;
  return parsed_argument(name, *text, parse);
}

template <typename Number>
std::optional<Number> positive_value(const Arguments& arguments, std::string_view name,
                                     Number (*parse)(std::string_view)) {
  const std::optional<Number> value = parsed_option(arguments, name, parse);
  if (value == Number{}) throw InputError(std::string(name) + ": must be above zero");
  return value;
}

inline std::int64_t positive_count(const Arguments& arguments, std::string_view name, std::int64_t usual) {
  return positive_value(arguments, name, parse_count).value_or(usual);
}

}  // namespace qcws::cli
