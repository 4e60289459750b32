#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>

namespace qcws::store {

// The providers that the operator has taken out of new plans, by class. They need not be in the catalog.
using DrainedProviders = std::map<std::string, std::set<std::string>>;

struct Drains {
  std::int64_t revision = 0;
  DrainedProviders providers;
};

inline bool lists_provider(const DrainedProviders& drained, const std::string& service_class,
                           const std::string& provider) {
  const auto found = drained.find(service_class);
  return found != drained.end() && found->second.contains(provider);
}

}  // namespace qcws::store
