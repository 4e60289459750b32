#include "api/metrics/page.h"

#include <algorithm>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <limits>
#include <map>

#include <sys/resource.h>
#include <unistd.h>

#include "api/admission.h"
#include "api/common.h"
#include "api/metrics/metrics.h"
#include "api/metrics/writer.h"
#include "broker/cluster.h"
#include "store/database.h"
#include "upkeep/catalog_keeper.h"

namespace qcws::api {
namespace {

using MetricLabels = MetricsWriter::Labels;

template <typename Time>
double metric_seconds(Time time) {
  return std::chrono::duration<double>(time).count();
}

MetricLabels with_label(MetricLabels labels, std::string_view name, std::string_view value) {
  labels.push_back({std::string(name), std::string(value)});
  return labels;
}

MetricLabels provider_labels(const monitor::Labels& names) {
  return {{"class", names.first}, {"provider", names.second}};
}

void announce_executions(const Context& context, const broker::LiveCatalog& live) {
  monitor::ExecutionTable& table = context.broker.meters().executions;
  for (const engine::Deployment& deployment : context.deployments.list()) {
    const engine::Program& program = *deployment.program;
    table.announce(program.run_series, monitor::process_kind, program.process().name);
  }
  for (const ServiceClass& each : live.catalog().classes)
    table.announce(live.series_of(each), monitor::service_kind, each.name);
}

void write_execution_metrics(MetricsWriter& out, const monitor::ExecutionTable& table) {
  const auto ended = out.counter("executions_total", "Executions that have ended.");
  const auto on_time =
      out.counter("executions_on_time_total", "Executions answered within their deadline, or without one.");
  const auto late = out.counter("executions_late_total", "Executions that ran into or past their deadline.");
  const auto times =
      out.histogram("execution_duration_seconds", "Time from a request's arrival to its answer.");
  const auto cost = out.counter("execution_cost_total", "What executions cost, in the catalog's unit.");
  const auto fastest_cost = out.counter("execution_fastest_cost_total",
                                        "What their steps would have cost at each class's fastest level.");
  for (const auto& [names, counts] : table.read()) {
    const MetricLabels labels{{"kind", names.first}, {"name", names.second}};
    for (std::size_t index = 0; index < monitor::outcome_count; ++index) {
      const auto outcome = static_cast<Outcome>(index);
      if (outcome <= Outcome::refused || counts.outcomes[index] > 0)
        ended.add(counts.outcomes[index], with_label(labels, "outcome", name_of(outcome)));
    }
    on_time.add(counts.on_time, labels);
    late.add(counts.late, labels);
    times.add(counts.times, monitor::Times::of_calls, labels);
    cost.add(to_units(counts.cost), labels);
    fastest_cost.add(to_units(counts.fastest_cost), labels);
  }
}

void write_call_metrics(MetricsWriter& out, const monitor::CallTable& table) {
  const auto ended = out.counter("provider_calls_total", "Calls to providers that have ended.");
  const auto times = out.histogram("provider_call_duration_seconds", "Time that calls to providers took.");
  const auto cost =
      out.counter("provider_cost_total", "What calls to providers cost, in the catalog's unit.");
  for (const auto& [names, counts] : table.read()) {
    const MetricLabels labels = provider_labels(names);
    for (std::size_t row = 0; row < monitor::purpose_count; ++row) {
      for (std::size_t column = 0; column < monitor::outcome_count; ++column) {
        const auto purpose = static_cast<Purpose>(row);
        const auto outcome = static_cast<Outcome>(column);
        const std::int64_t count = counts.outcomes[row][column];
        if (count == 0 && (purpose != Purpose::planned || outcome > Outcome::timed_out)) continue;
        ended.add(count,
                  with_label(with_label(labels, "outcome", name_of(outcome)), "purpose", name_of(purpose)));
      }
    }
    times.add(counts.times, monitor::Times::of_calls, labels);
    cost.add(to_units(counts.cost), labels);
  }
}

// Of the providers that share a pair of labels, which is one but for the overflow.
struct ProviderGauges {
  void add(const broker::LiveLevel& level) {
    const Level& offer = *level.level;
    if (offer.capacity == unlimited_capacity) slots = std::numeric_limits<double>::infinity();
    slots += static_cast<double>(std::max<std::int64_t>(0, offer.capacity - offer.load));
    slots_in_use += level.slots_in_use();
    if (level.index.level != 0) return;
    if (level.is_drained()) {
      ++drained;
    } else {
      ++(level.provider_state->health.in_service() ? healthy : failing);
    }
  }

  double slots = 0;
  std::int64_t slots_in_use = 0;
  std::int64_t healthy = 0;
  std::int64_t failing = 0;
  std::int64_t drained = 0;
};

void write_provider_metrics(MetricsWriter& out, monitor::CallTable& table, const broker::LiveCatalog& live) {
  const monitor::Labels overflow(monitor::overflow_label, monitor::overflow_label);
  std::map<monitor::Labels, ProviderGauges> providers;
  std::vector<bool> is_served(live.catalog().classes.size());
  for (const broker::LiveLevel& level : live.levels()) {
    const auto* series =
        table.announce(level.provider_state->series, level.service_class->name, level.provider->name);
    providers[series != nullptr ? series->labels : overflow].add(level);
    if (level.url && level.in_service() && !level.is_drained()) is_served[level.index.service_class] = true;
  }

  const auto slots =
      out.gauge("provider_slots", "Capacity of a provider's levels, less their declared load.");
  const auto in_use = out.gauge("provider_slots_in_use", "Slots that are taken or reserved.");
  const auto states = out.gauge("providers", "Providers in each state.");
  for (const auto& [names, gauges] : providers) {
    const MetricLabels labels = provider_labels(names);
    slots.add(gauges.slots, labels);
    in_use.add(gauges.slots_in_use, labels);
    states.add(gauges.healthy, with_label(labels, "state", "healthy"));
    states.add(gauges.failing, with_label(labels, "state", "failing"));
    states.add(gauges.drained, with_label(labels, "state", "drained"));
  }
  out.gauge("classes_unserved", "Classes that have no provider in service.")
      .add(std::ranges::count(is_served, false));
  out.gauge("catalog_levels", "Service levels in the catalog.").add(live.levels().size());
}

void write_search_metrics(MetricsWriter& out, const monitor::SearchCounts& counts) {
  const auto ended = out.counter("solver_searches_total", "Searches for a plan.");
  for (std::size_t index = 0; index < monitor::plan_status_count; ++index)
    ended.add(counts.statuses[index], with_label({}, "status", name_of(static_cast<PlanStatus>(index))));
  out.histogram("solver_duration_seconds", "Time that searches took, with any wait for a worker.")
      .add(counts.times, monitor::Times::of_searches, {});
}

void write_load_metrics(MetricsWriter& out, const Context& context) {
  const monitor::Meters& meters = context.broker.meters();
  const AdmissionCounts admission = admission_counts();
  out.gauge("connections_open", "Connections from clients.").add(context.metrics.open_connections.load());
  out.gauge("requests_in_progress", "Requests that have not been answered yet.").add(admission.under_way);
  out.gauge("requests_waiting", "Requests and steps that wait for a slot.")
      .add(meters.waiting_for_slots.load());
  const auto shed = out.counter("requests_shed_total", "Requests turned away by one of the broker's limits.");
  shed.add(admission.over_limit, with_label({}, "limit", "max-requests"));
  shed.add(admission.shed, with_label({}, "limit", "shed-after"));
  shed.add(meters.refused_leases.load(), with_label({}, "limit", "max-leases"));
  out.gauge("leases_open", "Leases that this broker holds.").add(meters.open_leases.load());
}

// By kind, since there may be a source for each provider, and a source's name may hold an address.
void write_source_metrics(MetricsWriter& out, const std::vector<discovery::SourceStatus>& sources) {
  struct Kind {
    std::int64_t good = 0;
    std::int64_t failing = 0;
    net::TimePoint oldest = net::never;
  };
  std::map<std::string, Kind> kinds;
  for (const discovery::SourceStatus& source : sources) {
    Kind& kind = kinds[source.name.substr(0, source.name.find(' '))];
    ++(source.failing ? kind.failing : kind.good);
    kind.oldest = std::min(kind.oldest, source.read.value_or(net::never));
  }
  const auto states = out.gauge("sources", "Sources of the catalog in each state.");
  const auto ages = out.gauge("source_age_seconds", "Longest time since a source was last read well.");
  for (const auto& [name, kind] : kinds) {
    const MetricLabels labels = with_label({}, "kind", name);
    states.add(kind.good, with_label(labels, "state", "good"));
    states.add(kind.failing, with_label(labels, "state", "failing"));
    if (kind.oldest != net::never) ages.add(metric_seconds(net::Clock::now() - kind.oldest), labels);
  }
}

void write_store_metrics(MetricsWriter& out, const Context& context) {
  const store::AsyncStore::Backlog backlog = context.store.backlog();
  const broker::Cluster* cluster = context.broker.cluster();
  const bool is_reached = cluster == nullptr || (!cluster->database().is_lost() && cluster->term().may_act());
  out.gauge("store_up", "Whether the store can be reached and took the last records.")
      .add(is_reached && !backlog.is_stuck);
  out.gauge("store_queued_records", "Execution records that wait to be written.").add(backlog.queued);
  out.counter("store_dropped_records_total", "Execution records lost to a full queue.").add(backlog.dropped);
}

// What the system does not tell is left out.
void write_program_metrics(MetricsWriter& out, const Metrics& metrics) {
  out.gauge("build_info", "Always 1.").add(1, with_label({}, "version", QCWS_VERSION));
  out.gauge("process_start_time_seconds", "When the broker started, since the Unix epoch.")
      .add(metric_seconds(metrics.started.time_since_epoch()));
  out.counter("process_cpu_seconds_total", "User and system time of all threads.")
      .add(static_cast<double>(std::clock()) / CLOCKS_PER_SEC);

  std::int64_t pages = 0;
  std::int64_t resident_pages = 0;
  if (std::ifstream("/proc/self/statm") >> pages >> resident_pages)
    out.gauge("process_resident_memory_bytes", "Memory in use.").add(resident_pages * sysconf(_SC_PAGESIZE));

  std::error_code error;
  std::int64_t files = -1;  // the listing has one open itself
  for (std::filesystem::directory_iterator each("/proc/self/fd", error), end; !error && each != end;
       each.increment(error)) {
    ++files;
  }
  if (!error) out.gauge("process_open_fds", "Open file descriptors.").add(files);
  if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0)
    out.gauge("process_max_fds", "Limit on open file descriptors.").add(limit.rlim_cur);
}

}  // namespace

std::string metrics_page(const Context& context) {
  monitor::Meters& meters = context.broker.meters();
  const auto live = context.broker.live_catalog();
  MetricsWriter out;
  announce_executions(context, *live);
  write_execution_metrics(out, meters.executions);
  write_provider_metrics(out, meters.calls, *live);  // first, since it announces the providers
  write_call_metrics(out, meters.calls);
  write_search_metrics(out, meters.searches.sum());
  write_load_metrics(out, context);
  write_source_metrics(out, context.directory.sources());
  write_store_metrics(out, context);
  write_program_metrics(out, context.metrics);
  return std::move(out).text();
}

}  // namespace qcws::api
