#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "discovery/guards.h"
#include "discovery/merge.h"
#include "uddi/client.h"

namespace qcws::discovery {

// The way into the broker's own registry.
struct BuiltInRegistry {
  uddi::Transport transport;
  std::function<bool(std::string_view binding_key)> is_from_another_machine;
};

// The last good entries of one registry. For one loop, and one refresh at a time.
class RegistryFeed {
 public:
  RegistryFeed(Registry registry, Guards guards);
  RegistryFeed(BuiltInRegistry built_in, Guards guards);

  const std::string& source() const { return *source_; }
  const Registry& registry() const { return registry_; }  // without a URL for the built-in one
  const RegistryEntries& entries() const { return entries_; }

  // For the same URL. It applies from the next refresh.
  void configure(Registry registry) { registry_ = std::move(registry); }

  // For the built-in registry, of which a refresh reads only the services that were saved or deleted.
  void note_changes(uddi::Client::Keys services) { changed_services_.merge(services); }

  struct Reading {
    bool changed = false;
    std::vector<std::string> skipped;
    std::string error;  // if there is one, the entries are as before
  };
  net::Task<Reading> refresh(std::vector<std::string> tmodels);

 private:
  net::Task<Reading> read(const std::vector<std::string>& tmodels);
  uddi::Client& current_client();
  const Guards::Guard& guard_for(std::string_view binding_key) const;  // from any thread
  Described describe(uddi::Offer offer) const;

  Registry registry_;
  BuiltInRegistry built_in_;
  Guards guards_;
  net::Supplier supplier_ = net::Supplier::this_machine;
  std::shared_ptr<const std::string> source_;
  std::optional<uddi::Client> client_;
  std::vector<std::string> client_login_;  // what `client_` was made with
  uddi::Client::Keys changed_services_;
  RegistryEntries entries_;
};

}  // namespace qcws::discovery
