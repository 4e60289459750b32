#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "model/catalog.h"

namespace qcws::soap {
struct Interface;
}
namespace qcws::net {
struct Credentials;
struct HostGuard;
}  // namespace qcws::net

namespace qcws::discovery {

// Where a level came from.
struct Origin {
  std::shared_ptr<const std::string> source;
  std::shared_ptr<const net::HostGuard> guard;  // of its endpoint; null if the operator wrote that
  bool time_assumed = false;
  bool cost_assumed = false;
  std::string built_in_key;  // of its binding, in lower case; empty unless the built-in registry lists it
  std::shared_ptr<const net::HostGuard> qos_guard;  // of its provider's `qos` URL; null as for `guard`

  bool operator==(const Origin& other) const {
    return *source == *other.source && guard == other.guard && time_assumed == other.time_assumed &&
           cost_assumed == other.cost_assumed && built_in_key == other.built_in_key &&
           qos_guard == other.qos_guard;
  }
};

// Everything that is known of the providers at one moment. It never changes once it is published.
struct Snapshot {
  Catalog catalog;
  std::vector<std::shared_ptr<const soap::Interface>> interfaces;  // by class; null without a WSDL
  std::vector<Origin> origins;  // by level, in the catalog's order; empty before merging

  // By class, provider and URL, for the URLs that the operator wrote. See provider_credentials.h.
  std::map<std::string, std::shared_ptr<const net::Credentials>> credentials;

  // For a class of `catalog`.
  const soap::Interface* interface_of(const ServiceClass& service_class) const {
    const auto index = static_cast<std::size_t>(&service_class - catalog.classes.data());
    return index < interfaces.size() ? interfaces[index].get() : nullptr;
  }
};

}  // namespace qcws::discovery
