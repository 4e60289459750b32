#pragma once

// What a registry offers, in the catalog's terms.

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "model/catalog.h"
#include "net/host_policy.h"

namespace qcws::uddi {

using Guard = std::shared_ptr<const net::HostGuard>;

// Where a binding may point; never null. It is called on other threads too.
using GuardOf = std::function<Guard(const std::string& binding_key)>;

// Where a level came from. A value that is not known is 0 in the level.
struct LevelOrigin {
  std::string binding_key;  // in lower case
  bool time_known = false;
  bool cost_known = false;
  Guard guard;  // the strictest of all the bindings on the way to its address

  bool operator==(const LevelOrigin&) const = default;
};

// One businessService. It has at least one level, and each level has its own endpoint.
struct Offer {
  std::string service_key;  // in lower case
  Provider provider;
  std::vector<LevelOrigin> origins;  // by level

  bool operator==(const Offer&) const = default;
};

struct Skipped {
  std::string key;  // of a binding, a service or a tModel
  std::string reason;

  bool operator==(const Skipped&) const = default;
};

struct Listing {
  std::vector<std::vector<Offer>> offers;  // for each tModel asked for, in the order of the services' keys
  std::vector<Skipped> skipped;
  std::string error;  // why the whole refresh failed; the rest is then empty

  bool operator==(const Listing&) const = default;
};

}  // namespace qcws::uddi
