#include "discovery/merge.h"

#include <algorithm>
#include <optional>
#include <tuple>

#include <fmt/core.h>

#include "discovery/provider_credentials.h"

namespace qcws::discovery {
namespace {

constexpr Duration time_without_example = std::chrono::seconds(1);

void add_offer(std::vector<Described>& providers, std::unordered_map<std::string_view, std::size_t>& places,
               const Described& offer, const std::string& class_name, Merged& merged) {
  const auto [place, is_new] = places.emplace(offer.provider.name, providers.size());
  if (is_new) {
    providers.push_back(offer);
    return;
  }
  Described& holder = providers[place->second];
  if (holder.provider.levels.empty() && holder.provider.qos.empty()) {
    holder.provider.levels = offer.provider.levels;
    holder.provider.qos = offer.provider.qos;
    if (holder.provider.site.empty()) holder.provider.site = offer.provider.site;
    holder.origins = offer.origins;
    holder.qos_guard = offer.qos_guard;
    return;
  }
  const std::string_view winner = holder.origins.empty() ? catalog_source : *holder.origins.front().source;
  merged.overruled[*offer.origins.front().source].push_back(
      fmt::format("{}/{}: overruled by {}", class_name, offer.provider.name, winner));
}

std::vector<Described> providers_of(const ServiceClass& service_class,
                                    const std::vector<const RegistryEntries*>& registries, Merged& merged) {
  static const Origin from_file{.source = std::make_shared<const std::string>(catalog_source)};
  std::vector<Described> providers;
  std::unordered_map<std::string_view, std::size_t> places;
  for (const Provider& provider : service_class.providers) {
    places.emplace(provider.name, providers.size());
    providers.push_back({provider, std::vector(provider.levels.size(), from_file)});
  }
  for (const RegistryEntries* entries : registries) {
    const auto found = entries->find(service_class.tmodel);
    if (found == entries->end()) continue;
    for (const Described& offer : found->second)
      add_offer(providers, places, offer, service_class.name, merged);
  }
  return providers;
}

void apply_report(Described& described, const QosReport& report) {
  Provider& provider = described.provider;
  std::unordered_map<std::string_view, std::size_t> listed;
  for (std::size_t i = 0; i < provider.levels.size(); ++i) listed.emplace(provider.levels[i].name, i);
  std::vector<Level> levels = report.levels;
  std::vector<Origin> origins(levels.size(), report.origin);
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const auto namesake = listed.find(levels[i].name);
    if (namesake != listed.end()) origins[i].built_in_key = described.origins[namesake->second].built_in_key;
    if (!levels[i].endpoint.empty()) continue;
    origins[i].guard = nullptr;
    if (!provider.endpoint.empty() || provider.levels.empty()) continue;
    // A provider from a registry has addresses only in its levels.
    const std::size_t lender = namesake == listed.end() ? 0 : namesake->second;
    levels[i].endpoint = provider.levels[lender].endpoint;
    origins[i].guard = described.origins[lender].guard;
  }
  provider.levels = std::move(levels);
  described.origins = std::move(origins);
}

void assume_the_worst(std::vector<Described>& providers) {
  std::optional<Duration> time;
  Amount cost = 0;
  for (const auto& [provider, origins, guard] : providers) {
    for (std::size_t i = 0; i < origins.size(); ++i) {
      if (!origins[i].time_assumed) time = std::max(time.value_or(Duration()), provider.levels[i].time);
      if (!origins[i].cost_assumed) cost = std::max(cost, provider.levels[i].cost);
    }
  }
  for (auto& [provider, origins, guard] : providers) {
    for (std::size_t i = 0; i < origins.size(); ++i) {
      if (origins[i].time_assumed) provider.levels[i].time = time.value_or(time_without_example);
      if (origins[i].cost_assumed) provider.levels[i].cost = cost;
    }
  }
}

}  // namespace

Merged merge(const Snapshot& written, const std::vector<const RegistryEntries*>& registries,
             const QosReports& reports) {
  Merged merged{.snapshot = written};
  for (ServiceClass& service_class : merged.snapshot.catalog.classes) {
    std::vector<Described> providers = providers_of(service_class, registries, merged);
    for (Described& described : providers) {
      Provider& provider = described.provider;
      if (provider.qos.empty()) continue;
      merged.qos_endpoints.push_back({service_class.name, provider.name, provider.qos, described.qos_guard,
                                      credentials_at(written, service_class, provider, provider.qos)});
      if (const auto report = reports.find(merged.qos_endpoints.back().key()); report != reports.end()) {
        apply_report(described, report->second);
      } else if (described.qos_guard) {
        provider.qos.clear();  // no slot is asked of it until it has passed its guard
      }
    }
    assume_the_worst(providers);
    service_class.providers.clear();
    for (Described& described : providers) {
      service_class.providers.push_back(std::move(described.provider));
      for (Origin& origin : described.origins) origin.qos_guard = described.qos_guard;
      std::ranges::move(described.origins, std::back_inserter(merged.snapshot.origins));
    }
  }
  return merged;
}

bool is_same(const Snapshot& left, const Snapshot& right) {
  const auto of_class = [](const ServiceClass& c) {
    return std::tie(c.name, c.wsdl, c.tmodel, c.idempotent, c.idempotent_operations, c.providers);
  };
  const auto of_link = [](const Link& link) { return std::tie(link.from, link.to, link.time, link.cost); };
  return left.interfaces == right.interfaces && left.origins == right.origins &&
         std::ranges::equal(left.catalog.classes, right.catalog.classes, {}, of_class, of_class) &&
         std::ranges::equal(left.catalog.links, right.catalog.links, {}, of_link, of_link);
}

}  // namespace qcws::discovery
