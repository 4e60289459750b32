#pragma once

#include <memory>
#include <string>
#include <vector>

#include "uddi/listing.h"
#include "uddi/session.h"

namespace qcws::uddi {

// Reads one registry. Keep it between refreshes: it remembers its token, the addresses in WSDLs and the names
// that it has given. For one loop, and one refresh at a time.
class Client {
 public:
  explicit Client(Transport transport, Credentials credentials = {});
  ~Client();

  // Every binding that names one of `tmodels`. Names are unique within a tModel's providers and within a
  // provider's levels. `rule` judges endpoints, `qos` URLs and every URL that is fetched; it and `guard_of`
  // may be null.
  net::Task<Listing> list(std::vector<std::string> tmodels, UrlRule rule, net::TimePoint deadline,
                          GuardOf guard_of = {});

 private:
  struct Memory;

  net::Task<Listing> read(const std::vector<std::string>& tmodels, const UrlRule& rule,
                          const GuardOf& guard_of, net::TimePoint deadline);

  Session session_;
  std::unique_ptr<Memory> memory_;
};

}  // namespace qcws::uddi
