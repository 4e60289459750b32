#pragma once

// The program's log, on standard error. Whatever bytes a message holds, it becomes one line of UTF-8.

#include <functional>
#include <optional>
#include <string_view>

#include <fmt/core.h>

#include "net/trace_id.h"

namespace qcws::log {

enum class Level { debug, info, warning, error, off };
enum class Format { text, json };

// What a line is about. Either part may be empty.
struct Subject {
  std::string_view execution_id;
  net::TraceId trace_id;
};

void set_level(Level level);     // info at first
void set_format(Format format);  // text at first
bool enabled(Level level);
std::optional<Level> level_named(std::string_view name);

// While one exists, its function gets the messages in place of standard error, one at a time.
class Diversion {
 public:
  explicit Diversion(std::function<void(std::string_view message)> take);
  Diversion(const Diversion&) = delete;
  Diversion& operator=(const Diversion&) = delete;
  ~Diversion();
};

// Whatever the level that is set.
void write(Level level, const Subject& subject, fmt::string_view format, fmt::format_args arguments);

template <typename... Arguments>
void about(const Subject& subject, Level level, fmt::format_string<Arguments...> format,
           Arguments&&... arguments) {
  if (enabled(level)) write(level, subject, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void debug(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  if (enabled(Level::debug)) write(Level::debug, {}, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void info(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  if (enabled(Level::info)) write(Level::info, {}, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void warning(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  if (enabled(Level::warning)) write(Level::warning, {}, format, fmt::make_format_args(arguments...));
}

template <typename... Arguments>
void error(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  if (enabled(Level::error)) write(Level::error, {}, format, fmt::make_format_args(arguments...));
}

}  // namespace qcws::log
