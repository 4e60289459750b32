#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "model/input_error.h"
#include "model/units.h"

namespace qcws {

inline constexpr std::string_view home_site = "home";
inline constexpr std::int64_t unlimited_capacity = std::numeric_limits<std::int64_t>::max();

// An amount of a user's own quantity, such as energy.
struct Quantity {
  std::string name;
  Amount amount = 0;

  bool operator==(const Quantity&) const = default;
};

// One SLA tier of one provider.
struct Level {
  std::string name;
  Duration time{};
  Amount cost = 0;
  std::int64_t capacity = unlimited_capacity;
  std::int64_t load = 0;  // other clients' use
  double availability = 1;
  double reliability = 1;
  std::vector<Quantity> uses;
  std::string endpoint;  // empty: the provider's

  bool operator==(const Level&) const = default;
};

struct CredentialSources;  // model/credential_sources.h

struct Provider {
  std::string name;
  std::string endpoint;
  std::string qos;   // where it reports its levels; may be empty
  std::string site;  // empty: home
  std::vector<Level> levels;
  std::shared_ptr<const CredentialSources> credentials;  // null for most

  bool operator==(const Provider&) const = default;
};

// Providers that offer the same interface and can stand in for each other.
struct ServiceClass {
  std::string name;
  std::string wsdl;  // a URL, or a path that opens from the working directory; may be empty
  std::string tmodel;
  bool idempotent = false;
  std::map<std::string, bool, std::less<>> idempotent_operations;  // exceptions to `idempotent`
  std::vector<Provider> providers;
  Position position;

  bool is_idempotent(std::string_view operation) const;
};

// Serves both directions unless the reverse is listed too.
struct Link {
  std::string from;
  std::string to;
  Duration time{};
  Amount cost = 0;
};

struct Registry {
  std::string url;
  Duration refresh = std::chrono::seconds(30);
  std::string security_url;  // where tokens are issued; empty: found from `url`
  std::string user;          // empty: no token is asked for
  // Where the password is. It is read at each refresh, and is never part of a catalog.
  std::string password_file;
  std::string password_variable;

  bool operator==(const Registry&) const = default;
};

struct Catalog {
  std::vector<ServiceClass> classes;
  std::vector<Link> links;
  std::vector<Registry> registries;

  const ServiceClass* find_class(std::string_view name) const;
};

inline const std::string& endpoint_of(const Provider& provider, const Level& level) {
  return level.endpoint.empty() ? provider.endpoint : level.endpoint;
}

inline std::string_view site_of(const Provider& provider) {
  return provider.site.empty() ? home_site : std::string_view(provider.site);
}

}  // namespace qcws
