#include "uddi/entry.h"

#include <algorithm>
#include <map>
#include <optional>
#include <stdexcept>

#include <fmt/core.h>
#include <soapH.h>

#include "uddi/keys.h"
#include "xml/text.h"

namespace qcws::uddi {
namespace {

using Sla = std::map<std::string, std::string>;

// The order of names means nothing to some registries, so it must not decide.
std::string preferred_name(const uddi__businessService& service) {
  std::optional<std::pair<int, std::string>> best;
  for (const auto& name : service.name) {
    const std::string language = fold_key(name.xml__lang.value_or(""));
    const int english_first = language == "en" || language.starts_with("en-") ? 1 : 2;
    std::pair candidate(language.empty() ? 0 : english_first, xml::collapse(name.__item));
    if (!candidate.second.empty() && (!best || candidate < *best)) best = std::move(candidate);
  }
  return best ? best->second : "";
}

Sla sla_in(const std::optional<uddi__categoryBag>& bag) {
  Sla sla;
  if (!bag) return sla;
  for (const auto& reference : bag->keyedReference) {
    if (fold_key(reference.value().tModelKey) != sla_tmodel) continue;
    const std::string value = xml::collapse(reference.value().keyValue);
    const auto [entry, is_new] =
        sla.try_emplace(xml::collapse(reference.value().keyName.value_or("")), value);
    if (!is_new && entry->second != value) {
      throw std::invalid_argument(fmt::format("'{}' has two values", entry->first));
    }
  }
  return sla;
}

// False if there is no such name.
bool set_sla_value(BindingEntry& entry, const std::string& name, const std::string& value) {
  Level& level = entry.level;
  if (name == "name") {
    level.name = value;
  } else if (name == "time") {
    level.time = parse_duration(value);
  } else if (name == "cost") {
    level.cost = parse_amount(value);
  } else if (name == "capacity") {
    level.capacity = parse_count(value);
  } else if (name == "load") {
    level.load = parse_count(value);
  } else if (name == "availability") {
    level.availability = parse_probability(value);
  } else if (name == "reliability") {
    level.reliability = parse_probability(value);
  } else if (name == "endpoint") {
    level.endpoint = value;
  } else if (name == "site") {
    entry.site = value;
  } else if (name == "qos") {
    entry.qos = value;
  } else if (name.starts_with(uses_prefix) && name != uses_prefix) {
    level.uses.push_back({name.substr(uses_prefix.size()), parse_amount(value)});
  } else {
    return false;
  }
  return true;
}

void apply_sla(BindingEntry& entry, const Sla& sla) {
  for (const auto& [name, value] : sla) {
    try {
      if (set_sla_value(entry, name, value)) continue;
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("{}: {}", name, error.what()));
    }
    throw std::invalid_argument(xml::unknown_name("keyName", name,
                                                  {"name", "time", "cost", "capacity", "load", "availability",
                                                   "reliability", "endpoint", "site", "qos"}));
  }
}

// From instanceParms, or else from the categoryBag, where some publishers put it. Empty if there is none.
std::string wsdm_value(const uddi__bindingTemplate& binding, std::string_view tmodel) {
  if (binding.tModelInstanceDetails) {
    for (const auto& info : binding.tModelInstanceDetails->tModelInstanceInfo) {
      const auto& details = info.value().instanceDetails;
      if (!details || !details->instanceParms || fold_key(info.value().tModelKey) != tmodel) continue;
      return xml::collapse(*details->instanceParms);
    }
  }
  if (binding.categoryBag) {
    for (const auto& reference : binding.categoryBag->keyedReference) {
      if (fold_key(reference.value().tModelKey) == tmodel) return xml::collapse(reference.value().keyValue);
    }
  }
  return {};
}

// A WSDM value may be a rating such as "good", which is no error but says nothing.
template <typename Value>
std::optional<Value> parse_if_possible(Value (*parse)(std::string_view), const std::string& text) {
  try {
    return parse(text);
  } catch (const std::invalid_argument&) {
    return std::nullopt;
  }
}

void apply_wsdm(BindingEntry& entry, const uddi__bindingTemplate& binding, const Sla& sla) {
  if (const std::string text = wsdm_value(binding, wsdm_time_tmodel); !text.empty()) {
    const bool has_unit = text.starts_with('P') || text.back() > '9';
    const std::optional<Duration> time = parse_if_possible(parse_duration, has_unit ? text : text + "ms");
    entry.level.time = time.value_or(Duration());
    entry.origin.time_known = time.has_value();
  }
  const std::string text = wsdm_value(binding, wsdm_reliability_tmodel);
  if (text.empty() || sla.contains("reliability")) return;
  const bool is_percentage = parse_if_possible(parse_number, text).value_or(0) > 1;
  entry.level.reliability =
      parse_if_possible(parse_probability, is_percentage ? text + "%" : text).value_or(1);
}

BindingEntry read_binding(const uddi__bindingTemplate& binding, const uddi__businessService& service) {
  BindingEntry entry;
  entry.origin.binding_key = fold_key(binding.bindingKey.value_or(""));
  entry.access = read_access(binding);
  if (binding.tModelInstanceDetails) {
    for (const auto& info : binding.tModelInstanceDetails->tModelInstanceInfo) {
      entry.tmodels.push_back(fold_key(info.value().tModelKey));
      const auto& details = info.value().instanceDetails;
      if (details && details->instanceParms)
        entry.parameters.push_back(xml::collapse(*details->instanceParms));
    }
  }
  try {
    Sla sla = sla_in(binding.categoryBag);
    for (const auto& [name, value] : sla_in(service.categoryBag)) {
      if (name == "site" || name == "qos") sla.try_emplace(name, value);
    }
    apply_sla(entry, sla);
    entry.origin.time_known = sla.contains("time");
    entry.origin.cost_known = sla.contains("time") || sla.contains("cost");
    if (!entry.origin.time_known) apply_wsdm(entry, binding, sla);
  } catch (const std::invalid_argument& error) {
    entry.problem = fmt::format("its SLA: {}", error.what());
  }
  if (entry.origin.binding_key.empty()) entry.problem = "a binding has no key";
  if (entry.level.name.empty()) entry.level.name = entry.origin.binding_key;
  return entry;
}

}  // namespace

Access read_access(const uddi__bindingTemplate& binding) {
  using Kind = Access::Kind;
  if (binding.hostingRedirector) return {Kind::redirector, fold_key(binding.hostingRedirector->bindingKey)};
  if (!binding.accessPoint) return {Kind::unusable, "it has no accessPoint"};
  const std::string value = xml::collapse(binding.accessPoint->__item);
  const std::string use = fold_key(binding.accessPoint->useType.value_or(""));
  if (use == "wsdldeployment") return {Kind::wsdl, value};
  if (use == "bindingtemplate") return {Kind::binding, fold_key(value)};
  if (use == "hostingredirector") return {Kind::redirector, fold_key(value)};
  // The last three are what entries from UDDI v2 have.
  if (use.empty() || use == "endpoint" || use == "http" || use == "https" || use == "other") {
    return {Kind::endpoint, value};
  }
  return {Kind::unusable, fmt::format("the useType '{}' is not known", *binding.accessPoint->useType)};
}

ServiceEntry read_service(const uddi__businessService& service) {
  ServiceEntry entry{fold_key(service.serviceKey.value_or("")), preferred_name(service), {}};
  if (entry.name.empty()) entry.name = entry.key;
  if (!service.bindingTemplates) return entry;
  for (const auto& binding : service.bindingTemplates->bindingTemplate) {
    entry.bindings.push_back(read_binding(binding.value(), service));
  }
  const auto key_of = [](const BindingEntry& binding) -> const std::string& {
    return binding.origin.binding_key;
  };
  std::ranges::stable_sort(entry.bindings, {}, key_of);
  const auto repeated = std::ranges::unique(entry.bindings, {}, key_of);
  entry.bindings.erase(repeated.begin(), repeated.end());
  return entry;
}

}  // namespace qcws::uddi
