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
};

Client::Client(Transport transport, Credentials credentials)
    : session_(std::move(transport), std::move(credentials)), memory_(std::make_unique<Memory>()) {}

Client::~Client() = default;

net::Task<Listing> Client::list(std::vector<std::string> tmodels, UrlRule rule, net::TimePoint deadline,
                                GuardOf guard_of) {
  for (std::string& tmodel : tmodels) tmodel = fold_key(tmodel);
  Listing listing;
  try {
    listing = co_await read(tmodels, rule, guard_of, deadline);
  } catch (const Error& error) {
    listing.error = error.what();
  }
  co_return listing;
}

net::Task<Listing> Client::read(const std::vector<std::string>& tmodels, const UrlRule& rule,
                                const GuardOf& guard_of, net::TimePoint deadline) {
  const std::set<std::string> distinct(tmodels.begin(), tmodels.end());
  std::erase_if(memory_->rosters, [&](const auto& roster) { return !distinct.contains(roster.first); });

  std::vector<Skipped> skipped;
  std::set<std::string> listed;
  std::set<std::string> keys;
  for (const std::string& tmodel : distinct) {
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

  std::map<std::string, ServiceEntry> services = co_await get_services(session_, keys, deadline);
  std::optional<Survey> survey;
  auto begin = [&] {
    for (const std::string& key : listed) {
      if (!services.contains(key))
        skipped.push_back({key, "the registry lists this service, but does not give it"});
    }
    listed.clear();
    keys.clear();
    survey.emplace(tmodels, std::move(services), guard_of);
  };
  co_await parsers().run(begin);
  co_await read_missing_bindings(session_, survey.value(), deadline);

  auto find_lookups = [&] { return survey.value().lookups(); };
  const std::set<Lookup> lookups = co_await parsers().run(find_lookups);
  co_await memory_->addresses.update(lookups, rule, deadline);

  auto finish = [&] {
    Listing listing = survey.value().listing(memory_->addresses, rule);
    survey.reset();  // here, since freeing it takes long too
    for (std::size_t index = 0; index < tmodels.size(); ++index) {
      memory_->rosters[tmodels[index]].replace(listing.offers[index]);
    }
    listing.skipped.insert(listing.skipped.end(), skipped.begin(), skipped.end());
    return listing;
  };
  co_return co_await parsers().run(finish);
}

}  // namespace qcws::uddi
