#include "uddi/publication.h"

#include <algorithm>
#include <map>
#include <optional>
#include <stdexcept>
#include <utility>

#include <fmt/format.h>

#include "uddi/keys.h"
#include "xml/text.h"

namespace qcws::uddi {
namespace {

constexpr std::size_t longest_published_text = 255;
constexpr std::size_t longest_published_endpoint = 4096;

// The schema limits lengths and collapses white space, which would change the text on its way.
void check_publishable(std::string_view what, std::string_view text,
                       std::size_t longest = longest_published_text) {
  std::size_t length = 0;
  for (std::string_view rest = text; !rest.empty(); ++length) {
    const std::optional<char32_t> character = xml::take_character(rest);
    if (!character || *character < U' ') {
      throw std::invalid_argument(fmt::format("{} has a character that UDDI cannot hold", what));
    }
  }
  if (length == 0 || length > longest) {
    throw std::invalid_argument(
        fmt::format("{} has {} characters, but UDDI allows 1 to {}", what, length, longest));
  }
  if (xml::trim(text) != text || text.find("  ") != std::string_view::npos) {
    throw std::invalid_argument(fmt::format("{} has spaces that UDDI would drop", what));
  }
}

std::vector<SlaValue> published_sla(const Level& level) {
  std::vector<SlaValue> sla = {{"name", level.name},
                               {"time", format_duration(level.time)},
                               {"cost", format_amount(level.cost)},
                               {"availability", format_number(level.availability)},
                               {"reliability", format_number(level.reliability)}};
  if (level.capacity != unlimited_capacity) sla.push_back({"capacity", std::to_string(level.capacity)});
  if (level.load != 0) sla.push_back({"load", std::to_string(level.load)});
  for (const Quantity& use : level.uses) {
    sla.push_back({std::string(uses_prefix) + use.name, format_amount(use.amount)});
  }
  return sla;
}

PublishedBinding published_binding(const Provider& provider, const std::string& endpoint,
                                   std::vector<SlaValue> sla) {
  if (endpoint.empty()) throw std::invalid_argument("it needs an endpoint to be published");
  check_publishable("an endpoint", endpoint, longest_published_endpoint);
  if (!provider.site.empty()) sla.push_back({"site", provider.site});
  if (!provider.qos.empty()) sla.push_back({"qos", provider.qos});
  for (const auto& [name, value] : sla) {
    check_publishable("the name of a quantity", name);
    check_publishable(name == "name" ? "a level's name" : name, value);
  }
  return {.key = {}, .endpoint = endpoint, .sla = std::move(sla)};
}

PublishedService published_service(const Provider& provider, const std::string& tmodel) {
  check_publishable("its name", provider.name);
  PublishedService service{.key = {}, .name = provider.name, .tmodel = tmodel, .bindings = {}};
  for (const Level& level : provider.levels) {
    service.bindings.push_back(
        published_binding(provider, endpoint_of(provider, level), published_sla(level)));
  }
  if (provider.levels.empty()) service.bindings.push_back(published_binding(provider, provider.endpoint, {}));
  return service;
}

class PublicationBuilder {
 public:
  void add(const ServiceClass& service_class) {
    if (service_class.providers.empty()) return;
    if (service_class.tmodel.empty()) {
      result_.warnings.push_back(fmt::format("class '{}' is left out: it has no tModel", service_class.name));
      return;
    }
    const std::string tmodel = fold_key(service_class.tmodel);
    if (!is_valid_key(tmodel)) {
      throw InputError(service_class.position, fmt::format("tModel: '{}' is not a UDDI key", tmodel));
    }
    for (const Provider& provider : service_class.providers) {
      try {
        add(service_class, tmodel, provider);
      } catch (const std::invalid_argument& error) {
        throw InputError(service_class.position, fmt::format("provider '{}' of class '{}': {}", provider.name,
                                                             service_class.name, error.what()));
      }
    }
  }

  Publication take() { return std::move(result_); }

 private:
  void add(const ServiceClass& service_class, const std::string& tmodel, const Provider& provider) {
    if (provider.levels.empty() && provider.qos.empty()) {
      result_.warnings.push_back(fmt::format("provider '{}' of class '{}' is left out: it has no levels",
                                             provider.name, service_class.name));
      return;
    }
    const auto [earlier, is_new] = providers_.emplace(std::pair(tmodel, provider.name), &provider);
    if (!is_new && *earlier->second == provider) return;
    if (!is_new)
      throw std::invalid_argument("a class with the same tModel has another provider of that name");
    check_publishable("the class's name", service_class.name);
    need_tmodel(std::string(sla_tmodel), "QCWS service level");
    need_tmodel(tmodel, service_class.name);
    result_.services.push_back(published_service(provider, tmodel));
  }

  void need_tmodel(const std::string& key, const std::string& name) {
    if (std::ranges::count(result_.tmodels, key, &PublishedTModel::key) == 0) {
      result_.tmodels.push_back({key, name});
    }
  }

  Publication result_;
  std::map<std::pair<std::string, std::string>, const Provider*> providers_;  // by tModel and name
};

}  // namespace

std::string_view PublishedBinding::level_name() const {
  const auto found = std::ranges::find(sla, "name", &SlaValue::name);
  return found == sla.end() ? std::string_view() : std::string_view(found->value);
}

Publication publication_of(const Catalog& catalog, const std::string& business) {
  try {
    check_publishable("the name of the business", business);
  } catch (const std::invalid_argument& error) {
    throw InputError(error.what());
  }
  PublicationBuilder builder;
  for (const ServiceClass& service_class : catalog.classes) builder.add(service_class);
  Publication publication = builder.take();
  publication.business = business;
  return publication;
}

}  // namespace qcws::uddi
