#include "cli/configuration.h"

#include <algorithm>
#include <array>
#include <set>
#include <stdexcept>

#include <fmt/core.h>

#include "formats/file.h"
#include "net/url.h"
#include "xml/descriptor.h"
#include "xml/text.h"

namespace qcws::cli {
namespace {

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

  std::string folder() const {
    if (text.find("://") != std::string::npos) throw std::invalid_argument("give a folder, not a URL");
    return path().string();
  }

  Duration positive_duration() const {
    const Duration duration = parse_duration(text);
    if (duration == Duration::zero()) refuse("a duration above zero");
    return duration;
  }

  unsigned thread_count() const {
    const std::int64_t count = parse_count(text);
    if (count > 1024) refuse("a count up to 1024");
    return static_cast<unsigned>(count);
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

  log::Level log_level() const {
    const std::optional<log::Level> level = log::level_named(text);
    if (!level) refuse("debug, info, warning, error or off");
    return *level;
  }

  [[noreturn]] void refuse(std::string_view expected) const {
    throw std::invalid_argument(fmt::format("'{}' is not {}", text, expected));
  }
};

struct Setting {
  std::string_view name;
  std::string_view value_name;
  std::string_view help;
  void (*set)(Configuration&, const Value&);
  bool repeatable = false;

  std::string flag() const { return "--" + std::string(name); }

  void apply(Configuration& configuration, const Value& value) const {
    if (value.text.empty()) throw std::invalid_argument("the value is empty");
    set(configuration, value);
  }
};

// docs/operations.md describes each of these, and config/broker.xml shows it.
constexpr auto settings = std::to_array<Setting>({
    {"listen", "HOST:PORT", "Where to listen; port 0 takes a free one",
     [](Configuration& c, const Value& v) { c.application.listen = v.address(); }},
    {"public-url", "URL", "The broker's address in the WSDLs that it serves",
     [](Configuration& c, const Value& v) { c.application.public_url = v.base_url(); }},
    {"catalog", "FILE", "The classes, their providers and their levels",
     [](Configuration& c, const Value& v) { c.application.catalog = v.path(); }},
    {"process", "FILE", "A process to deploy; may be repeated",
     [](Configuration& c, const Value& v) { c.application.processes.push_back(v.path()); }, true},
    {"data", "DIR", "Where deployments and execution records are kept",
     [](Configuration& c, const Value& v) { c.application.data = v.folder(); }},
    {"threads", "N", "Network threads; 0 is one for each core",
     [](Configuration& c, const Value& v) { c.application.threads = v.thread_count(); }},
    {"qos-interval", "DURATION", "How often providers are asked for their levels",
     [](Configuration& c, const Value& v) { c.application.qos_interval = v.positive_duration(); }},
    {"max-body", "SIZE", "The largest request that is accepted",
     [](Configuration& c, const Value& v) { c.application.max_body = v.bytes(); }},
    {"call-timeout", "DURATION", "How long one call may take in a request without a deadline",
     [](Configuration& c, const Value& v) { c.application.broker.call_timeout = v.positive_duration(); }},
    {"answer-margin", "DURATION", "The part of a deadline that is kept for sending the answer",
     [](Configuration& c, const Value& v) { c.application.broker.answer_margin = parse_duration(v.text); }},
    {"solver-share", "SHARE", "The part of a deadline that may go into improving a plan",
     [](Configuration& c, const Value& v) { c.application.broker.solver_share = parse_probability(v.text); }},
    {"solver-time", "DURATION", "The longest that one search for a plan may take",
     [](Configuration& c, const Value& v) { c.application.broker.solver_time = v.positive_duration(); }},
    {"log-level", "LEVEL", "debug, info, warning, error or off",
     [](Configuration& c, const Value& v) { c.log_level = v.log_level(); }},
});

void apply_file(Configuration& configuration, const std::filesystem::path& path) {
  const xml::Descriptor file(formats::read_file(path), path.string());
  const xml::Node root = file.root("broker");
  root.allow_attributes({});
  xml::Names names;
  for (const Setting& setting : settings) names.push_back(setting.name);

  std::set<std::string_view> seen;
  for (const xml::Node& node : root.children(names)) {
    const Setting& setting = *std::ranges::find(settings, node.name(), &Setting::name);
    if (!seen.insert(setting.name).second && !setting.repeatable) {
      node.fail(fmt::format("{} is set twice", setting.name));
    }
    node.allow_attributes({});
    node.text([&](const std::string& text) { setting.apply(configuration, {text, path.parent_path()}); });
  }
}

void apply_flags(Configuration& configuration, const Arguments& arguments) {
  if (arguments.has("--process")) configuration.application.processes.clear();
  for (const Setting& setting : settings) {
    try {
      for (const std::string& text : arguments.values(setting.flag()))
        setting.apply(configuration, {text, {}});
    } catch (const std::invalid_argument& error) {
      throw InputError(fmt::format("{}: {}", setting.flag(), error.what()));
    }
  }
}

}  // namespace

std::vector<Option> configuration_options() {
  std::vector<Option> options = {{"--config", "FILE", "A configuration file; the other flags override it"}};
  for (const Setting& setting : settings) {
    options.push_back({.name = setting.flag(),
                       .value_name = std::string(setting.value_name),
                       .help = std::string(setting.help),
                       .repeatable = setting.repeatable});
  }
  return options;
}

Configuration read_configuration(const Arguments& arguments) {
  Configuration configuration;
  if (const std::optional<std::string> path = arguments.value("--config")) apply_file(configuration, *path);
  apply_flags(configuration, arguments);
  if (configuration.application.catalog.empty()) {
    throw InputError("there is no catalog: give --catalog FILE, or <catalog> in the --config file");
  }
  return configuration;
}

}  // namespace qcws::cli
