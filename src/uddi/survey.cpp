#include "uddi/survey.h"

#include <stdexcept>
#include <utility>

#include <fmt/core.h>

namespace qcws::uddi {
namespace {

using Kind = Access::Kind;

void add_level(std::vector<Offer>& offers, const ServiceEntry& service, const BindingEntry& binding,
               const std::string& endpoint, const Guard& guard) {
  if (offers.empty() || offers.back().service_key != service.key) {
    Offer& offer = offers.emplace_back();
    offer.service_key = service.key;
    offer.provider.name = service.name;
    offer.provider.endpoint = endpoint;
  }
  Provider& provider = offers.back().provider;
  if (provider.site.empty()) provider.site = binding.site;
  if (provider.qos.empty()) provider.qos = binding.qos;
  provider.levels.emplace_back(binding.level).endpoint = endpoint;
  offers.back().origins.emplace_back(binding.origin).guard = guard;
}

}  // namespace

Survey::Survey(const std::vector<std::string>& tmodels, const std::map<std::string, ServiceEntry>& services,
               GuardOf guard_of)
    : guard_of_(std::move(guard_of)), class_count_(tmodels.size()), services_(&services) {
  for (std::size_t index = 0; index < tmodels.size(); ++index)
    classes_by_tmodel_.emplace(tmodels[index], index);
  for (const auto& [key, service] : services) {
    for (const BindingEntry& binding : service.bindings) {
      const bool direct = binding.access.kind == Kind::endpoint || !binding.level.endpoint.empty();
      if (!direct && binding.problem.empty() && !classes_of(binding).empty()) indirect_.push_back(&binding);
    }
  }
  if (indirect_.empty()) return;
  for (const auto& [key, service] : services) {
    for (const BindingEntry& binding : service.bindings)
      accesses_.try_emplace(binding.origin.binding_key, binding.access);
  }
}

std::set<std::string> Survey::missing_bindings() const {
  std::set<std::string> keys;
  for (const BindingEntry* binding : indirect_) {
    const Access end = follow(*binding).access;
    if (end.kind == Kind::binding) keys.insert(end.value);
  }
  return keys;
}

void Survey::add_bindings(const std::set<std::string>& asked_for,
                          const std::map<std::string, Access>& found) {
  accesses_.insert(found.begin(), found.end());
  for (const std::string& key : asked_for) {
    accesses_.try_emplace(
        key, Access{Kind::unusable, fmt::format("it points at '{}', which does not exist", key)});
  }
}

std::set<Lookup> Survey::lookups() const {
  std::set<Lookup> lookups;
  for (const BindingEntry* binding : indirect_) {
    if (auto lookup = lookup_for(follow(*binding), *binding)) lookups.insert(std::move(*lookup));
  }
  return lookups;
}

Listing Survey::listing(const AddressBook& book) const {
  Listing listing;
  listing.offers.resize(class_count_);
  for (const auto& [key, service] : *services_) {
    for (const BindingEntry& binding : service.bindings) {
      const std::set<std::size_t> classes = classes_of(binding);
      if (classes.empty()) continue;
      try {
        if (!binding.problem.empty()) throw std::invalid_argument(binding.problem);
        const Route route = follow(binding);
        const std::string endpoint = endpoint_of(route, binding, book);
        allowed_url(endpoint, route.guard);
        if (!binding.qos.empty()) allowed_url(binding.qos, route.guard);
        for (const std::size_t index : classes)
          add_level(listing.offers[index], service, binding, endpoint, route.guard);
      } catch (const std::invalid_argument& error) {
        const std::string& own_key = binding.origin.binding_key;
        listing.skipped.push_back({own_key.empty() ? key : own_key, error.what()});
      }
    }
  }
  return listing;
}

Survey::Route Survey::follow(const BindingEntry& binding) const {
  Route route{binding.access, guard_of_(binding.origin.binding_key)};
  if (!binding.level.endpoint.empty()) route.access = {Kind::endpoint, binding.level.endpoint};
  const auto ending_in = [&](Kind kind, std::string value) {
    return Route{{kind, std::move(value)}, route.guard};
  };
  for (int hops = 0; route.access.kind == Kind::binding || route.access.kind == Kind::redirector; ++hops) {
    if (hops == max_hops) {
      return ending_in(Kind::unusable,
                       fmt::format("its bindings point in a circle, or through more than {}", max_hops));
    }
    if (route.access.kind == Kind::redirector && std::exchange(route.redirected, true)) {
      return ending_in(Kind::unusable, "its hosting redirector is itself redirected");
    }
    const auto next = accesses_.find(route.access.value);
    if (next == accesses_.end()) return ending_in(Kind::binding, route.access.value);
    // A binding from another machine gains no rights from a local one that points at it.
    if (route.guard->supplier == net::Supplier::this_machine) route.guard = guard_of_(next->first);
    route.access = next->second;
  }
  if (route.redirected && route.access.kind == Kind::wsdl) {
    return ending_in(Kind::unusable, "its hosting redirector has a WSDL in place of an address");
  }
  return route;
}

std::optional<Lookup> Survey::lookup_for(const Route& route, const BindingEntry& binding) {
  const bool asks_redirector = route.access.kind == Kind::endpoint && route.redirected;
  if (route.access.kind != Kind::wsdl && !asks_redirector) return std::nullopt;
  return Lookup{route.access.value, asks_redirector ? binding.origin.binding_key : "", route.guard};
}

std::string Survey::endpoint_of(const Route& route, const BindingEntry& binding, const AddressBook& book) {
  if (const std::optional<Lookup> lookup = lookup_for(route, binding)) {
    allowed_url(lookup->url, lookup->guard);
    return book.address(*lookup, binding.parameters);
  }
  if (route.access.kind != Kind::endpoint) throw std::invalid_argument(route.access.value);
  return route.access.value;
}

std::set<std::size_t> Survey::classes_of(const BindingEntry& binding) const {
  std::set<std::size_t> classes;
  for (const std::string& tmodel : binding.tmodels) {
    const auto [begin, end] = classes_by_tmodel_.equal_range(tmodel);
    for (auto match = begin; match != end; ++match) classes.insert(match->second);
  }
  return classes;
}

}  // namespace qcws::uddi
