#include "uddi/client.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "uddi/inquiry.h"
#include "uddi/keys.h"
#include "uddi/names.h"
#include "uddi/survey.h"

namespace qcws::uddi {
namespace {

// Each deleted service among them costs a call, so with more it is cheaper to list what is left.
constexpr std::size_t most_changes_by_key = 250;

// What was listed for one tModel.
class Roster {
 public:
  void add_keys_to(std::set<std::string>& keys) const {
    for (const auto& [key, names] : levels_by_service_) keys.insert(key);
  }

  void replace(std::vector<Offer>& offers) {
    std::map<std::string, Names> previous = std::exchange(levels_by_service_, {});
    std::vector<Names::Wish> providers;
    for (Offer& offer : offers) {
      providers.push_back({&offer.service_key, &offer.provider.name});
      std::vector<Names::Wish> levels;
      for (std::size_t index = 0; index < offer.origins.size(); ++index) {
        levels.push_back({&offer.origins[index].binding_key, &offer.provider.levels[index].name});
      }
      levels_by_service_.emplace(offer.service_key, std::move(previous[offer.service_key]))
          .first->second.grant(levels);
    }
    providers_.grant(providers);
  }

 private:
  Names providers_;
  std::map<std::string, Names> levels_by_service_;
};

net::Task<void> read_missing_bindings(Session& session, Survey& survey, net::TimePoint deadline) {
  std::set<std::string> keys;
  std::map<std::string, Access> found;
  auto take_stock = [&] {
    survey.add_bindings(keys, found);
    keys = survey.missing_bindings();
  };
  while (true) {  // each round goes one hop further, and hops are limited
    co_await parsers().run(take_stock);
    if (keys.empty()) co_return;
    found = co_await get_accesses(session, keys, deadline);
  }
}

}  // namespace

struct Client::Memory {
  AddressBook addresses;
  std::map<std::string, Roster> rosters;  // by tModel
  std::map<std::string, ServiceEntry> services;
  Keys complete_for;  // the tModels of which `services` lacks none
};

Client::Client(Transport transport, Credentials credentials)
    : session_(std::move(transport), std::move(credentials)), memory_(std::make_unique<Memory>()) {}

Client::~Client() = default;

net::Task<Listing> Client::list(std::vector<std::string> tmodels, GuardOf guard_of, net::TimePoint deadline,
                                std::optional<Keys> changed) {
  for (std::string& tmodel : tmodels) tmodel = fold_key(tmodel);
  Listing listing;
  try {
    listing = co_await read(tmodels, guard_of, changed, deadline);
  } catch (const Error& error) {
    listing.error = error.what();
  }
  co_return listing;
}

// Reads the services that the registry lists and the memory lacks, and forgets those that it does not list.
net::Task<std::vector<Skipped>> Client::read_listed(const Keys& tmodels, net::TimePoint deadline) {
  std::vector<Skipped> skipped;
  Keys listed;
  Keys keys;
  for (const std::string& tmodel : tmodels) {
    if (!is_valid_key(tmodel)) {
      skipped.push_back({tmodel, "a tModel's key must be a URI of at most 255 characters"});
      continue;
    }
    Found found = co_await find_services(session_, tmodel, deadline);
    if (found.cut_short)
      skipped.push_back({tmodel, "the registry lists only some of its services, and does not page"});
    auto gather = [&] {
      // A doubtful list is no reason to withdraw a provider, so ask for those that were there before.
      if (found.cut_short || !found.seamless) memory_->rosters[tmodel].add_keys_to(keys);
      keys.insert(found.keys.begin(), found.keys.end());
      listed.merge(found.keys);
    };
    co_await parsers().run(gather);
  }

  auto& services = memory_->services;
  auto compare = [&] {
    std::erase_if(services, [&](const auto& service) { return keys.erase(service.first) == 0; });
  };
  co_await parsers().run(compare);
  std::map<std::string, ServiceEntry> fresh = co_await get_services(session_, keys, deadline);
  auto keep = [&] {
    services.merge(fresh);
    for (const std::string& key : listed) {
      if (!services.contains(key))
        skipped.push_back({key, "the registry lists this service, but does not give it"});
    }
    listed.clear();
    keys.clear();
  };
  co_await parsers().run(keep);
  co_return skipped;
}

net::Task<std::vector<Skipped>> Client::read_services(const Keys& tmodels, const std::optional<Keys>& changed,
                                                      net::TimePoint deadline) {
  const bool was_complete = std::exchange(memory_->complete_for, {}) == tmodels && !tmodels.empty();
  auto forget = [&] {
    if (!changed) return memory_->services.clear();
    for (const std::string& key : *changed) memory_->services.erase(key);
  };
  co_await parsers().run(forget);

  std::vector<Skipped> skipped;
  if (changed && was_complete && changed->size() <= most_changes_by_key) {
    std::map<std::string, ServiceEntry> fresh = co_await get_services(session_, *changed, deadline);
    memory_->services.merge(fresh);
  } else {
    skipped = co_await read_listed(tmodels, deadline);
  }
  if (changed && skipped.empty()) memory_->complete_for = tmodels;
  co_return skipped;
}

net::Task<Listing> Client::read(const std::vector<std::string>& tmodels, const GuardOf& guard_of,
                                const std::optional<Keys>& changed, net::TimePoint deadline) {
  const Keys distinct(tmodels.begin(), tmodels.end());
  std::erase_if(memory_->rosters, [&](const auto& roster) { return !distinct.contains(roster.first); });
  const std::vector<Skipped> skipped = co_await read_services(distinct, changed, deadline);

  std::optional<Survey> survey;
  auto begin = [&] { survey.emplace(tmodels, memory_->services, guard_of); };
  co_await parsers().run(begin);
  co_await read_missing_bindings(session_, survey.value(), deadline);

  auto find_lookups = [&] { return survey.value().lookups(); };
  const std::set<Lookup> lookups = co_await parsers().run(find_lookups);
  co_await memory_->addresses.update(lookups, deadline);

  auto finish = [&] {
    Listing listing = survey.value().listing(memory_->addresses);
    survey.reset();  // here, since freeing takes long too
    if (!changed) memory_->services.clear();
    for (std::size_t index = 0; index < tmodels.size(); ++index) {
      memory_->rosters[tmodels[index]].replace(listing.offers[index]);
    }
    listing.skipped.insert(listing.skipped.end(), skipped.begin(), skipped.end());
    return listing;
  };
  co_return co_await parsers().run(finish);
}

}  // namespace qcws::uddi
