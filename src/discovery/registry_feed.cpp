#include "discovery/registry_feed.h"

#include <algorithm>

#include <fmt/core.h>

#include "discovery/credentials.h"

namespace qcws::discovery {
namespace {

constexpr auto registry_call_timeout = std::chrono::seconds(10);
constexpr auto registry_refresh_timeout = std::chrono::minutes(5);

// A large registry may need long in all, but one that hangs must be noticed soon.
uddi::Transport impatient(uddi::Transport transport) {
  return [inner = std::move(transport)](uddi::Api api, const net::Request& request, net::TimePoint deadline) {
    return inner(api, request, std::min(deadline, net::Clock::now() + registry_call_timeout));
  };
}

}  // namespace

RegistryFeed::RegistryFeed(Registry registry, Guards guards)
    : registry_(std::move(registry)),
      guards_(std::move(guards)),
      supplier_(net::supplier_at(net::parse_url(registry_.url).address.host)),
      source_(std::make_shared<const std::string>("registry " + registry_.url)) {}

RegistryFeed::RegistryFeed(BuiltInRegistry built_in, Guards guards)
    : built_in_(std::move(built_in)),
      guards_(std::move(guards)),
      source_(std::make_shared<const std::string>("built-in registry")),
      client_(std::in_place, built_in_.transport) {}

net::Task<RegistryFeed::Reading> RegistryFeed::refresh(std::vector<std::string> tmodels) {
  Reading failure;
  try {
    co_return co_await read(tmodels);
  } catch (const std::exception& error) {
    failure.error = error.what();
  }
  co_return failure;
}

net::Task<RegistryFeed::Reading> RegistryFeed::read(const std::vector<std::string>& tmodels) {
  Reading reading;
  RegistryEntries entries;
  if (!tmodels.empty()) {
    std::optional<uddi::Client::Keys> changed;
    if (built_in_.transport) changed = std::exchange(changed_services_, {});
    const uddi::GuardOf guard_of = [this](const std::string& key) { return guard_for(key); };
    auto asking = current_client().list(tmodels, guard_of, net::Clock::now() + registry_refresh_timeout,
                                        std::move(changed));
    uddi::Listing listing = co_await std::move(asking);
    if (!listing.error.empty()) throw std::runtime_error(listing.error);

    for (const auto& [key, reason] : listing.skipped)
      reading.skipped.push_back(fmt::format("{}: {}", key, reason));
    for (std::size_t i = 0; i < tmodels.size(); ++i) {
      std::vector<Described>& providers = entries[tmodels[i]];
      for (uddi::Offer& offer : listing.offers.at(i)) providers.push_back(describe(std::move(offer)));
    }
  }
  reading.changed = entries != entries_;
  entries_ = std::move(entries);
  co_return reading;
}

uddi::Client& RegistryFeed::current_client() {
  if (client_ && built_in_.transport) return *client_;
  const uddi::Credentials credentials = credentials_for(registry_);
  std::vector<std::string> login = {credentials.user, credentials.password, registry_.security_url};
  if (client_ && login == client_login_) return *client_;
  client_login_ = std::move(login);
  uddi::Addresses addresses = uddi::addresses_beside(registry_.url);
  addresses.inquiry = registry_.url;
  if (!registry_.security_url.empty()) addresses.security = registry_.security_url;
  return client_.emplace(impatient(uddi::http_transport(std::move(addresses))), credentials);
}

const Guards::Guard& RegistryFeed::guard_for(std::string_view binding_key) const {
  const bool is_remote = built_in_.transport && built_in_.is_from_another_machine(binding_key);
  return guards_.of(is_remote ? net::Supplier::another_machine : supplier_);
}

Described RegistryFeed::describe(uddi::Offer offer) const {
  offer.provider.endpoint.clear();  // every address must stay with its level's guard
  Described described{.provider = std::move(offer.provider), .qos_guard = guards_.of(supplier_)};
  for (uddi::LevelOrigin& origin : offer.origins) {
    if (origin.guard->supplier == net::Supplier::another_machine) described.qos_guard = origin.guard;
    if (!built_in_.transport) origin.binding_key.clear();
    described.origins.push_back({source_, std::move(origin.guard), !origin.time_known, !origin.cost_known,
                                 std::move(origin.binding_key)});
  }
  return described;
}

}  // namespace qcws::discovery
