#include "net/log.h"

#include <array>
#include <atomic>
#include <chrono>
#include <iostream>
#include <mutex>
#include <string>

#include <boost/core/null_deleter.hpp>
#include <boost/json/serialize.hpp>
#include <boost/log/core/core.hpp>
#include <boost/log/sinks/sync_frontend.hpp>
#include <boost/log/sinks/text_ostream_backend.hpp>
#include <boost/log/sources/logger.hpp>
#include <boost/log/sources/record_ostream.hpp>
#include <boost/smart_ptr/make_shared_object.hpp>
#include <fmt/chrono.h>

#include "xml/text.h"

namespace qcws::log {
namespace {

constexpr std::array<std::string_view, 5> level_names = {"debug", "info", "warning", "error", "off"};

// Docker splits a line at 16 KiB, and JSON may take six bytes for one.
constexpr std::size_t longest_message = 2500;

std::atomic<Level> lowest_level = Level::info;
std::atomic<Format> line_format = Format::text;

// Boost.Log has locks of its own, but ThreadSanitizer cannot see those inside its library.
std::mutex output_mutex;
std::function<void(std::string_view)> diverted_to;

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

// Some readers end a line at U+0085, U+2028 or U+2029, and terminals obey U+0080 to U+009F.
bool is_plain(char32_t code) {
  return code >= ' ' && (code < 0x7f || code > 0x9f) && code != 0x2028 && code != 0x2029;
}

// Writes all that is not plain text as \xNN, but for the ASCII controls that JSON has escapes of its own for.
std::string tamed(std::string_view message, Format format) {
  std::string text;
  while (!message.empty() && text.size() < longest_message) {
    const std::string_view before = message;
    const std::optional<char32_t> code = xml::take_character(message);
    const std::string_view bytes = before.substr(0, before.size() - message.size());
    if (code && (is_plain(*code) || (format == Format::json && *code < ' '))) {
      text += bytes;
    } else if (code == U'\n') {
      text += "\\n";
    } else {
      for (const char byte : bytes) text += fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
    }
  }
  if (!message.empty()) text += fmt::format("... ({} more bytes)", message.size());
  return text;
}

std::string line_for(Level level, const Subject& subject, std::string_view message, Format format) {
  const std::string_view level_name = level_names.at(static_cast<std::size_t>(level));
  const bool is_json = format == Format::json;
  std::string line = is_json ? fmt::format(R"({{"time":"{}","level":"{}")", timestamp(), level_name)
                             : fmt::format("{} {}", timestamp(), level_name);
  const auto add = [&](std::string_view name, std::string_view value) {
    const std::string text = tamed(value, format);
    line += is_json ? fmt::format(R"(,"{}":{})", name, boost::json::serialize(boost::json::string_view(text)))
                    : fmt::format(" {}={}", name, text);
  };
  if (!subject.execution_id.empty()) add("execution_id", subject.execution_id);
  if (!subject.trace_id.text().empty()) add("trace_id", subject.trace_id.text());
  if (!is_json) return fmt::format("{}: {}\n", line, tamed(message, format));
  add("message", message);
  return line + "}\n";
}

}  // namespace

void set_level(Level level) {
  lowest_level.store(level, std::memory_order_relaxed);
}

void set_format(Format format) {
  line_format.store(format, std::memory_order_relaxed);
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

Diversion::Diversion(std::function<void(std::string_view message)> take) {
  const std::lock_guard lock(output_mutex);
  diverted_to = std::move(take);
}

Diversion::~Diversion() {
  const std::lock_guard lock(output_mutex);
  diverted_to = nullptr;
}

void write(Level level, const Subject& subject, fmt::string_view format, fmt::format_args arguments) {
  const std::string message = fmt::vformat(format, arguments);
  const std::string line = line_for(level, subject, message, line_format.load(std::memory_order_relaxed));

  const std::lock_guard lock(output_mutex);
  if (diverted_to) return diverted_to(message);
  static boost::log::sources::logger logger = make_logger();
  BOOST_LOG(logger) << line;
}

}  // namespace qcws::log
