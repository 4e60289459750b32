#include "broker/live_catalog.h"

#include <algorithm>
#include <span>
#include <stdexcept>
#include <string>
#include <tuple>
#include <unordered_map>

#include "discovery/provider_credentials.h"
#include "net/log.h"
#include "select/network.h"

namespace qcws::broker {
namespace {

std::string provider_key(const LiveLevel& level) {
  return level.service_class->name + '\0' + level.provider->name;
}

std::string level_key(const LiveLevel& level) {
  return provider_key(level) + '\0' + level.level->name;
}

std::optional<net::Url> url_of(const std::string& endpoint) {
  try {
    if (!endpoint.empty()) return net::parse_url(endpoint);
  } catch (const std::invalid_argument&) {
    // It can still be planned on, and running on it is refused by name.
  }
  return std::nullopt;
}

select::Hop round_trip(const select::Network& network, const Provider& provider) {
  const auto site = network.find_site(site_of(provider));
  if (!site) return {};
  const select::Hop out = network.hop(select::Network::home, *site).value_or(select::Hop{});
  const select::Hop back = network.hop(*site, select::Network::home).value_or(select::Hop{});
  return {out.time + back.time, out.cost + back.cost};
}

// The cheaper of two equally fast levels counts, so that the saving is never overstated.
void note_fastest_cost(std::span<LiveLevel> of_class) {
  const auto fastest = std::ranges::min_element(of_class, {}, [](const LiveLevel& level) {
    return std::tuple(!level.url, level.promised_time, level.call_cost);
  });
  for (LiveLevel& level : of_class) level.fastest_cost = fastest->call_cost;
}

template <typename State>
class States {
 public:
  explicit States(const monitor::Settings& settings) : settings_(settings) {}

  void keep(std::string key, const std::shared_ptr<State>& state) { states_.emplace(std::move(key), state); }

  std::shared_ptr<State> of(std::string key) {
    std::shared_ptr<State>& state = states_[std::move(key)];
    if (!state) state = std::make_shared<State>(settings_);
    return state;
  }

 private:
  const monitor::Settings& settings_;
  std::unordered_map<std::string, std::shared_ptr<State>> states_;
};

}  // namespace

void LiveLevel::judge_provider(Outcome outcome, net::TimePoint start, net::TimePoint now) const {
  using Change = monitor::ProviderHealth::Change;
  const Change change = provider_state->health.record(outcome, start, now);
  if (change == Change::taken_out) {
    log::warning("{}/{} keeps failing, and is out of service", service_class->name, provider->name);
  } else if (change == Change::put_back) {
    log::info("{}/{} is back in service", service_class->name, provider->name);
  }
}

LiveCatalog::LiveCatalog(std::shared_ptr<const discovery::Snapshot> snapshot, const LiveCatalog* previous,
                         const monitor::Settings& settings)
    : snapshot_(std::move(snapshot)), class_series_(catalog().classes.size()) {
  States<LevelState> level_states(settings);
  States<ProviderState> provider_states(settings);
  if (previous != nullptr) {
    for (const LiveLevel& level : previous->levels_) {
      level_states.keep(level_key(level), level.state);
      provider_states.keep(provider_key(level), level.provider_state);
    }
  }
  const select::Network network(catalog().links);
  for (const ServiceClass& service_class : catalog().classes) {
    CandidateIndex index{.service_class = static_cast<std::uint32_t>(first_level_.size())};
    auto& first_levels = first_level_.emplace_back();
    for (const Provider& provider : service_class.providers) {
      first_levels.push_back(levels_.size());
      const select::Hop transmission = round_trip(network, provider);
      index.level = 0;
      for (const Level& level : provider.levels) {
        LiveLevel live{index,
                       &service_class,
                       &provider,
                       &level,
                       url_of(endpoint_of(provider, level)),
                       level.time + Duration(transmission.time),
                       level.cost + transmission.cost};
        if (!snapshot_->origins.empty()) {
          const discovery::Origin& origin = snapshot_->origins[levels_.size()];
          if (live.url) live.url->guard = origin.guard;
          live.qos_guard = origin.qos_guard;
        }
        if (live.url) {
          live.url->credentials =
              discovery::credentials_at(*snapshot_, service_class, provider, endpoint_of(provider, level));
        }
        live.qos_credentials = discovery::credentials_at(*snapshot_, service_class, provider, provider.qos);
        live.state = level_states.of(level_key(live));
        live.state->slots = level.capacity - level.load;
        live.provider_state = provider_states.of(provider_key(live));
        levels_.push_back(std::move(live));
        ++index.level;
      }
      largest_class_ = std::max(largest_class_, levels_.size() - first_levels.front());
      ++index.provider;
    }
    if (!first_levels.empty()) note_fastest_cost(std::span(levels_).subspan(first_levels.front()));
  }
}

const LiveLevel* LiveCatalog::find(std::string_view service_class, std::string_view provider,
                                   std::string_view level) const {
  const auto found = std::ranges::find_if(levels_, [&](const LiveLevel& each) {
    return each.provider->name == provider && each.level->name == level &&
           each.service_class->name == service_class;
  });
  return found == levels_.end() ? nullptr : &*found;
}

const LiveLevel* LiveCatalog::find_or_sibling(std::string_view service_class, std::string_view provider,
                                              std::string_view level) const {
  if (const LiveLevel* same = find(service_class, provider, level)) return same;
  const auto found = std::ranges::find_if(levels_, [&](const LiveLevel& each) {
    return each.provider->name == provider && each.service_class->name == service_class;
  });
  return found == levels_.end() ? nullptr : &*found;
}

}  // namespace qcws::broker
