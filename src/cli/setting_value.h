#pragma once

#include <algorithm>
#include <array>
#include <filesystem>
#include <stdexcept>
#include <string>

#include <fmt/core.h>

#include "model/units.h"
#include "net/log.h"
#include "net/url.h"
#include "registry/settings.h"
#include "store/postgres_url.h"
#include "xml/text.h"

namespace qcws::cli {

// A setting's value as the user wrote it. Each reader throws std::invalid_argument.
struct Value {
  std::string text;
  std::filesystem::path base;  // what a path is relative to

  std::filesystem::path path() const { return base / text; }

  std::string address() const { return net::format_host_port(net::parse_host_port(text)); }

  std::string base_url() const {
    std::string url = net::parse_url(text).text();
    if (text.find_first_of("?#") != std::string::npos) refuse("a URL without a query or fragment");
    while (url.ends_with('/')) url.pop_back();
    return url;
  }

  std::string store_place() const {
    if (store::is_postgres_url(text)) return text;
    if (text.find("://") != std::string::npos)
      throw std::invalid_argument("give a folder or a postgresql:// URL");
    return path().string();
  }

  Duration positive_duration() const {
    const Duration duration = parse_duration(text);
    if (duration == Duration::zero()) refuse("a duration above zero");
    return duration;
  }

  Duration duration_up_to_a_day() const {
    const Duration duration = parse_duration(text);
    if (duration > std::chrono::hours(24)) refuse("a duration up to 24h");
    return duration;
  }

  unsigned count(unsigned least, unsigned most) const {
    const std::int64_t value = parse_count(text);
    if (value < least || value > most) refuse(fmt::format("a count from {} to {}", least, most));
    return static_cast<unsigned>(value);
  }

  std::size_t bytes() const {
    static constexpr std::array<std::string_view, 4> units = {"B", "KiB", "MiB", "GiB"};
    const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
    const std::string_view unit = xml::trim(std::string_view(text).substr(digits));
    const auto found = std::ranges::find(units, unit.empty() ? "B" : unit);
    if (digits == 0 || found == units.end()) refuse("a size, such as 4096, 512KiB or 16MiB");
    const auto shift = 10 * (found - units.begin());
    const std::int64_t count = parse_count(text.substr(0, digits));
    if (count == 0 || count > (std::int64_t{1} << (30 - shift))) refuse("a size from 1B to 1GiB");
    return static_cast<std::size_t>(count << shift);
  }

  std::size_t bytes_from_a_mebibyte() const {
    if (bytes() < std::size_t{1} << 20U) refuse("a size from 1MiB to 1GiB");
    return bytes();
  }

  registry::SignUp sign_up() const {
    if (text == "open") return registry::SignUp::open;
    if (text == "local") return registry::SignUp::local;
    if (text != "closed") refuse("open, local or closed");
    return registry::SignUp::closed;
  }

  log::Level log_level() const {
    const std::optional<log::Level> level = log::level_named(text);
    if (!level) refuse("debug, info, warning, error or off");
    return *level;
  }

  [[noreturn]] void refuse(std::string_view expected) const {
    throw std::invalid_argument(fmt::format("'{}' is not {}", text, expected));
  }
};

}  // namespace qcws::cli
