#include "cli/configuration.h"

#include <algorithm>
#include <array>
#include <set>
#include <stdexcept>

#include <fmt/core.h>

#include "cli/setting_value.h"
#include "xml/descriptor.h"
#include "xml/file.h"

namespace qcws::cli {
namespace {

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
    {"users", "FILE", "Who may sign in, as `qcws user` maintains it; then every client must",
     [](Configuration& c, const Value& v) { c.application.access.users = v.path(); }},
    {"anonymous", "loopback|anywhere", "Where a broker without users may listen",
     [](Configuration& c, const Value& v) {
       if (v.text != "loopback" && v.text != "anywhere") v.refuse("loopback or anywhere");
       c.application.access.anonymous_anywhere = v.text == "anywhere";
     }},
    {"catalog", "FILE", "The classes, their providers and their levels",
     [](Configuration& c, const Value& v) { c.application.catalog = v.path(); }},
    {"process", "FILE", "A process to deploy; may be repeated",
     [](Configuration& c, const Value& v) { c.application.processes.push_back(v.path()); }, true},
    {"data", "DIR|URL", "The store: a folder for SQLite, or a postgresql:// URL",
     [](Configuration& c, const Value& v) { c.application.data = v.store_place(); }},
    {"store-timeout", "DURATION", "How long PostgreSQL may be silent before it counts as lost",
     [](Configuration& c, const Value& v) { c.application.store_timeout = v.positive_duration(); }},
    {"keep-records", "DURATION", "How long an execution's record is kept after its end",
     [](Configuration& c, const Value& v) { c.application.keep_records = v.positive_duration(); }},
    {"save-interval", "DURATION", "How often measured QoS is saved and old records are removed",
     [](Configuration& c, const Value& v) { c.application.save_interval = v.positive_duration(); }},
    {"threads", "N", "Network threads; 0 is one for each core",
     [](Configuration& c, const Value& v) { c.application.threads = v.count(0, 1024); }},
    {"qos-interval", "DURATION", "How often providers are asked for their levels",
     [](Configuration& c, const Value& v) { c.application.qos_interval = v.positive_duration(); }},
    {"allow-host", "HOST",
     "A name, *.domain or CIDR block that discovered levels may point at; may be repeated",
     [](Configuration& c, const Value& v) {
       c.application.hosts.allow(v.text);
       c.application.broker.allowed_hosts = std::make_shared<const net::HostGuard>(c.application.hosts);
     },
     true},
    {"sign-up", "open|local|closed", "Who may become a publisher in the built-in registry",
     [](Configuration& c, const Value& v) { c.application.registry.sign_up = v.sign_up(); }},
    {"token-time", "DURATION", "How long a token of the built-in registry lasts",
     [](Configuration& c, const Value& v) { c.application.registry.token_time = v.positive_duration(); }},
    {"max-body", "SIZE", "The largest request that is accepted",
     [](Configuration& c, const Value& v) { c.application.server.body_limit = v.bytes(); }},
    {"tls-certificate", "FILE", "Serve https with this PEM certificate and its chain",
     [](Configuration& c, const Value& v) { c.application.server_tls.certificate = v.path(); }},
    {"tls-key", "FILE", "Its key, if that is in another file",
     [](Configuration& c, const Value& v) { c.application.server_tls.key = v.path(); }},
    {"tls-client-ca", "FILE", "Require client certificates from these CAs",
     [](Configuration& c, const Value& v) { c.application.server_tls.ca = v.path(); }},
    {"trusted-ca", "FILE", "The CAs to trust in https calls, in place of the system's",
     [](Configuration& c, const Value& v) { c.application.client_tls.ca = v.path(); }},
    {"client-certificate", "FILE", "The certificate to show in https calls",
     [](Configuration& c, const Value& v) { c.application.client_tls.certificate = v.path(); }},
    {"client-key", "FILE", "Its key, if that is in another file",
     [](Configuration& c, const Value& v) { c.application.client_tls.key = v.path(); }},
    {"max-connections", "N", "The most open connections from clients",
     [](Configuration& c,
        const Value& v) { c.application.server.connection_limit = v.count(1, 10'000'000); }},
    {"max-header", "SIZE", "The largest request line with its headers",
     [](Configuration& c, const Value& v) { c.application.server.header_limit = v.bytes(); }},
    {"max-request-memory", "SIZE", "The most that all requests' bodies may hold at once",
     [](Configuration& c, const Value& v) { c.application.server.memory_limit = v.bytes(); }},
    {"max-answer", "SIZE", "The largest answer from a provider",
     [](Configuration& c, const Value& v) { c.application.max_answer = v.bytes(); }},
    {"handshake-timeout", "DURATION", "How long a client's TLS handshake may take",
     [](Configuration& c, const Value& v) {
       c.application.server.handshake_timeout = v.positive_duration();
     }},
    {"head-timeout", "DURATION", "How long a request's headers may take to arrive",
     [](Configuration& c, const Value& v) { c.application.server.head_timeout = v.positive_duration(); }},
    {"body-timeout", "DURATION", "How long its body may take after that",
     [](Configuration& c, const Value& v) { c.application.server.body_timeout = v.positive_duration(); }},
    {"write-timeout", "DURATION", "How long a client may take to read an answer",
     [](Configuration& c, const Value& v) { c.application.server.write_timeout = v.positive_duration(); }},
    {"idle-timeout", "DURATION", "How long a connection may stay open without a request",
     [](Configuration& c, const Value& v) { c.application.server.idle_timeout = v.positive_duration(); }},
    {"pass-soap-header", "NAME", "A SOAP header that processes pass on, as {namespace}name; may be repeated",
     [](Configuration& c, const Value& v) { c.application.passed_headers.choose_soap(v.text); }, true},
    {"pass-http-header", "NAME", "An HTTP header that goes on to providers; may be repeated",
     [](Configuration& c, const Value& v) { c.application.passed_headers.choose_http(v.text); }, true},
    {"call-timeout", "DURATION", "How long one call may take in a request without a deadline",
     [](Configuration& c, const Value& v) { c.application.broker.call_timeout = v.positive_duration(); }},
    {"run-time", "DURATION", "How long a BPEL process may run without a deadline",
     [](Configuration& c, const Value& v) { c.application.run_limits.time = v.positive_duration(); }},
    {"max-rounds", "N", "The most rounds of all loops and alarms in one run of a BPEL process",
     [](Configuration& c, const Value& v) { c.application.run_limits.max_rounds = v.count(1, 100'000'000); }},
    {"max-calls", "N", "The most invokes in one run of a BPEL process",
     [](Configuration& c, const Value& v) { c.application.run_limits.max_calls = v.count(1, 100'000'000); }},
    {"max-depth", "N", "How deep XML elements and activities may nest",
     [](Configuration& c,
        const Value& v) { c.application.limits.max_depth = static_cast<int>(v.count(32, 500)); }},
    {"max-steps", "N", "The most activities in a process, with its sub-processes",
     [](Configuration& c, const Value& v) { c.application.limits.max_steps = v.count(1, 10'000'000); }},
    {"solver-memory", "SIZE", "About how much memory one search for a plan may take",
     [](Configuration& c, const Value& v) {
       c.application.limits.solver_memory = v.bytes_from_a_mebibyte();
     }},
    {"xpath-work", "N", "The most operations of one XPath expression in the short form",
     [](Configuration& c, const Value& v) {
       c.application.limits.xpath_work = v.count(1000, 1'000'000'000);
     }},
    {"expression-time", "DURATION", "The CPU time for one BPEL assign, expression or transformation",
     [](Configuration& c, const Value& v) { c.application.limits.expression_time = v.positive_duration(); }},
    {"expression-memory", "SIZE", "The memory for one BPEL assign, expression or transformation",
     [](Configuration& c, const Value& v) {
       c.application.limits.expression_memory = v.bytes_from_a_mebibyte();
     }},
    {"snapshot-memory", "SIZE", "The variables that one BPEL run may keep for compensation",
     [](Configuration& c, const Value& v) { c.application.limits.snapshot_memory = v.bytes(); }},
    {"max-requests", "N", "The most requests of one caller at once",
     [](Configuration& c, const Value& v) { c.application.limits.max_requests = v.count(1, 10'000'000); }},
    {"max-leases", "N", "The most leases that are open on this broker",
     [](Configuration& c, const Value& v) { c.application.limits.max_leases = v.count(1, 10'000'000); }},
    {"shed-after", "N", "How many requests that waited too long start shedding; 0 is never",
     [](Configuration& c, const Value& v) { c.application.limits.shed_after = v.count(0, 1'000'000); }},
    {"keep-outcomes", "DURATION", "How long a repeated request gets the first outcome",
     [](Configuration& c, const Value& v) { c.application.key_time = v.positive_duration(); }},
    {"lease-time", "DURATION", "How long a lease lasts if Reserve does not say",
     [](Configuration& c, const Value& v) { c.application.leases.default_time = v.positive_duration(); }},
    {"max-lease-time", "DURATION", "The longest that a lease may last",
     [](Configuration& c, const Value& v) { c.application.leases.max_time = v.positive_duration(); }},
    {"answer-margin", "DURATION", "The part of a deadline that is kept for sending the answer",
     [](Configuration& c, const Value& v) { c.application.broker.answer_margin = parse_duration(v.text); }},
    {"solver-share", "SHARE", "The part of a deadline that may go into improving a plan",
     [](Configuration& c, const Value& v) { c.application.broker.solver_share = parse_probability(v.text); }},
    {"solver-time", "DURATION", "The longest that one search for a plan may take",
     [](Configuration& c, const Value& v) { c.application.broker.solver_time = v.positive_duration(); }},
    {"hedge-margin", "DURATION", "How long before the last moment a second candidate is started",
     [](Configuration& c, const Value& v) { c.application.broker.hedge_margin = parse_duration(v.text); }},
    {"broker-timeout", "DURATION",
     "How long a broker on PostgreSQL may be silent before it is taken for dead",
     [](Configuration& c, const Value& v) { c.application.broker.broker_timeout = v.positive_duration(); }},
    {"commit-timeout", "DURATION", "How long a provider may take to commit a slot",
     [](Configuration& c, const Value& v) { c.application.broker.commit_timeout = v.positive_duration(); }},
    {"max-attempts", "N", "The most calls that are sent for one step",
     [](Configuration& c, const Value& v) { c.application.broker.max_attempts = v.count(1, 100); }},
    {"retry-limit", "N", "The most retries that run at once on a provider that has just failed",
     [](Configuration& c, const Value& v) { c.application.broker.retry_limit = v.count(0, 1'000'000); }},
    {"recent-calls", "N", "How many calls a level's planning time is taken from",
     [](Configuration& c, const Value& v) { c.application.broker.monitor.recent_calls = v.count(1, 1000); }},
    {"time-quantile", "SHARE", "The quantile of those calls' times that is planned with",
     [](Configuration& c, const Value& v) {
       c.application.broker.monitor.time_quantile = parse_probability(v.text);
     }},
    {"declared-weight", "N", "How many calls a declared availability or reliability is worth",
     [](Configuration& c, const Value& v) {
       c.application.broker.monitor.declared_weight = v.count(1, 1'000'000);
     }},
    {"half-life", "DURATION", "How fast measured availability and reliability fade",
     [](Configuration& c, const Value& v) {
       c.application.broker.monitor.half_life = v.positive_duration();
     }},
    {"eject-failures", "N", "How many failures take a provider out of service",
     [](Configuration& c, const Value& v) {
       c.application.broker.monitor.failures_to_eject = v.count(1, 64);
     }},
    {"eject-window", "N", "Among how many of its calls those failures are counted",
     [](Configuration& c, const Value& v) { c.application.broker.monitor.failure_window = v.count(1, 64); }},
    {"probe-delay", "DURATION", "When a slow or failing level is first tried again",
     [](Configuration& c, const Value& v) {
       c.application.broker.monitor.probe_delay = v.positive_duration();
     }},
    {"risky-probe-delay", "DURATION", "The same, for a request that could be lost by it",
     [](Configuration& c, const Value& v) {
       c.application.broker.monitor.risky_probe_delay = v.positive_duration();
     }},
    {"max-probe-delay", "DURATION", "The longest that probe-delay grows; the risky one, four times that",
     [](Configuration& c, const Value& v) {
       c.application.broker.monitor.max_probe_delay = v.positive_duration();
     }},
    {"log-level", "debug|info|warning|error|off", "The least that is logged",
     [](Configuration& c, const Value& v) { c.log_level = v.log_level(); }},
    {"log-format", "text|json", "text by default; json has one object on each line",
     [](Configuration& c, const Value& v) {
       if (v.text != "text" && v.text != "json") v.refuse("text or json");
       c.log_format = v.text == "json" ? log::Format::json : log::Format::text;
     }},
    {"stop-delay", "DURATION", "How long a stopping broker still takes requests, while /readyz says no",
     [](Configuration& c, const Value& v) { c.application.stop.delay = v.duration_up_to_a_day(); }},
    {"stop-timeout", "DURATION", "How long it then waits for the work that is under way",
     [](Configuration& c, const Value& v) { c.application.stop.timeout = v.duration_up_to_a_day(); }},
});

void apply_file(Configuration& configuration, const std::filesystem::path& path) {
  const xml::Descriptor file(xml::read_file(path), path.string());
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
  if (arguments.has("--allow-host")) configuration.application.hosts = {};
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
  const monitor::Settings& monitor = configuration.application.broker.monitor;
  if (monitor.failures_to_eject > monitor.failure_window)
    throw InputError("eject-failures is above eject-window");
  return configuration;
}

}  // namespace qcws::cli
