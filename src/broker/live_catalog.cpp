#include "broker/live_catalog.h"

#include <algorithm>
#include <stdexcept>
#include <string>
#include <unordered_map>

namespace qcws::broker {
namespace {

std::string key_of(const LiveLevel& level) {
  return level.service_class->name + '\0' + level.provider->name + '\0' + level.level->name;
}

std::optional<net::Url> url_of(const std::string& endpoint) {
  try {
    if (!endpoint.empty()) return net::parse_url(endpoint);
  } catch (const std::invalid_argument&) {
    // It can still be planned on, and running on it is refused by name.
  }
  return std::nullopt;
}

}  // namespace

LiveCatalog::LiveCatalog(std::shared_ptr<const discovery::Snapshot> snapshot, const LiveCatalog* previous)
    : snapshot_(std::move(snapshot)) {
  std::unordered_map<std::string, std::shared_ptr<LevelState>> states;
  if (previous != nullptr) {
    for (const LiveLevel& level : previous->levels_) states.emplace(key_of(level), level.state);
  }
  for (const ServiceClass& service_class : catalog().classes) {
    auto& first_levels = first_level_.emplace_back();
    for (const Provider& provider : service_class.providers) {
      first_levels.push_back(levels_.size());
      for (const Level& level : provider.levels) {
        LiveLevel live{&service_class, &provider, &level, url_of(endpoint_of(provider, level))};
        const auto known = states.find(key_of(live));
        live.state = known == states.end() ? std::make_shared<LevelState>() : known->second;
        levels_.push_back(std::move(live));
      }
      largest_class_ = std::max(largest_class_, levels_.size() - first_levels.front());
    }
  }
}

}  // namespace qcws::broker
