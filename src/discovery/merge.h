#pragma once

// The order of precedence in docs/discovery.md, as a pure function that is linear in the levels.

#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "discovery/snapshot.h"

namespace qcws::discovery {

inline constexpr std::string_view catalog_source = "catalog";

// A provider as one source describes it.
struct Described {
  Provider provider;
  std::vector<Origin> origins;                      // by level
  std::shared_ptr<const net::HostGuard> qos_guard;  // null if the operator wrote its `qos` URL

  bool operator==(const Described&) const = default;
};

using RegistryEntries = std::map<std::string, std::vector<Described>>;  // by tModel, as the catalog spells it

struct QosEndpoint {
  std::string service_class;
  std::string provider;
  std::string url;
  std::shared_ptr<const net::HostGuard> guard;
  std::shared_ptr<const net::Credentials> credentials;

  std::string key() const { return service_class + '\0' + provider + '\0' + url; }
  std::string source() const { return "qos " + service_class + "/" + provider; }
};

struct QosReport {
  std::vector<Level> levels;
  Origin origin;  // its guard is for the endpoints that the report names

  bool operator==(const QosReport&) const = default;
};

using QosReports = std::unordered_map<std::string, QosReport>;  // by QosEndpoint::key()

struct Merged {
  Snapshot snapshot;
  std::vector<QosEndpoint> qos_endpoints;
  std::map<std::string, std::vector<std::string>> overruled;  // by source: which providers, and by whom
};

// `written` is the catalog file with its WSDLs. Earlier registries take precedence.
Merged merge(const Snapshot& written, const std::vector<const RegistryEntries*>& registries,
             const QosReports& reports);

// Whether requests could not tell the two apart.
bool is_same(const Snapshot& left, const Snapshot& right);

}  // namespace qcws::discovery
