#pragma once

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "uddi/listing.h"
#include "uddi/session.h"

namespace qcws::uddi {

// Reads one registry. Keep it between refreshes: it remembers its token, the addresses in WSDLs and the names
// that it has given. For one loop, and one refresh at a time.
class Client {
 public:
  using Keys = std::set<std::string>;

  explicit Client(Transport transport, Credentials credentials = {});
  ~Client();

  // Every binding that names one of `tmodels`. Names are unique within a tModel's providers and within a
  // provider's levels. `guard_of` judges endpoints, `qos` URLs and every URL that is fetched.
  // For a registry that tells of its changes, `changed` has the folded keys of all services that were saved
  // or deleted since the last call. The client then keeps the others, and does not read them again.
  net::Task<Listing> list(std::vector<std::string> tmodels, GuardOf guard_of, net::TimePoint deadline,
                          std::optional<Keys> changed = {});

 private:
  struct Memory;

  net::Task<std::vector<Skipped>> read_listed(const Keys& tmodels, net::TimePoint deadline);
  net::Task<std::vector<Skipped>> read_services(const Keys& tmodels, const std::optional<Keys>& changed,
                                                net::TimePoint deadline);
  net::Task<Listing> read(const std::vector<std::string>& tmodels, const GuardOf& guard_of,
                          const std::optional<Keys>& changed, net::TimePoint deadline);

  Session session_;
  std::unique_ptr<Memory> memory_;
};

}  // namespace qcws::uddi
