#pragma once

// The program's log, on standard error. Control characters are escaped, so a message is always one line.

#include <optional>
#include <string_view>

#include <fmt/core.h>

namespace qcws::log {

enum class Level { debug, info, warning, error, off };

void set_level(Level level);  // info at first
bool enabled(Level level);
std::optional<Level> level_named(std::string_view name);

void write(Level level, fmt::string_view format, fmt::format_args arguments);

template <typename... Arguments>
void debug(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  if (enabled(Level::debug)) write(Level::debug, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void info(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  if (enabled(Level::info)) write(Level::info, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void warning(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  if (enabled(Level::warning)) write(Level::warning, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void error(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  if (enabled(Level::error)) write(Level::error, format, fmt::make_format_args(arguments...));
}

}  // namespace qcws::log
