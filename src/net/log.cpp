#include "net/log.h"

#include <array>
#include <atomic>
#include <chrono>
#include <iostream>
#include <mutex>
#include <string>

#include <boost/core/null_deleter.hpp>
#include <boost/log/core/core.hpp>
#include <boost/log/sinks/sync_frontend.hpp>
#include <boost/log/sinks/text_ostream_backend.hpp>
#include <boost/log/sources/logger.hpp>
#include <boost/log/sources/record_ostream.hpp>
#include <boost/smart_ptr/make_shared_object.hpp>
#include <fmt/chrono.h>

namespace qcws::log {
namespace {

constexpr std::array<std::string_view, 5> level_names = {"debug", "info", "warning", "error", "off"};

std::atomic<Level> lowest_level = Level::info;

boost::log::sources::logger make_logger() {
  namespace sinks = boost::log::sinks;
  const auto sink = boost::make_shared<sinks::synchronous_sink<sinks::text_ostream_backend>>();
  sink->locked_backend()->add_stream(boost::shared_ptr<std::ostream>(&std::clog, boost::null_deleter()));
  sink->locked_backend()->auto_flush();
  boost::log::core::get()->add_sink(sink);
  return {};
}

std::string timestamp() {
  using std::chrono::system_clock;
  const auto now = system_clock::now();
  const auto milliseconds = now.time_since_epoch() / std::chrono::milliseconds(1) % 1000;
  return fmt::format("{:%Y-%m-%dT%H:%M:%S}.{:03}Z", fmt::gmtime(system_clock::to_time_t(now)), milliseconds);
}

void append_escaped(std::string& line, std::string_view text) {
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (c == '\n') {
      line += "\\n";
    } else if (byte < ' ' || byte == 0x7f) {
      line += fmt::format("\\x{:02x}", byte);
    } else {
      line += c;
    }
  }
}

}  // namespace

void set_level(Level level) {
  lowest_level.store(level, std::memory_order_relaxed);
}

bool enabled(Level level) {
  return level >= lowest_level.load(std::memory_order_relaxed);
}

std::optional<Level> level_named(std::string_view name) {
  for (std::size_t i = 0; i < level_names.size(); ++i) {
    if (level_names[i] == name) return static_cast<Level>(i);
  }
  return std::nullopt;
}

void write(Level level, fmt::string_view format, fmt::format_args arguments) {
  std::string line = fmt::format("{} {}: ", timestamp(), level_names.at(static_cast<std::size_t>(level)));
  append_escaped(line, fmt::vformat(format, arguments));
  line += '\n';

  // Boost.Log has locks of its own, but ThreadSanitizer cannot see those inside its library.
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  static boost::log::sources::logger logger = make_logger();
  BOOST_LOG(logger) << line;
}

}  // namespace qcws::log
