#pragma once

#include <map>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "net/task.h"
#include "net/url.h"
#include "uddi/listing.h"

namespace qcws::uddi {

// Throws std::invalid_argument if `text` is no URL, or one that the guard refuses. The URL carries
// the guard.
net::Url allowed_url(std::string_view text, const Guard& guard);

// An address that has to be asked for outside the registry.
struct Lookup {
  std::string url;
  std::string binding_key;  // to ask a hosting redirector at `url` about; empty: `url` is a WSDL's
  Guard guard;

  bool operator<(const Lookup& other) const {
    return std::tie(url, binding_key, guard) < std::tie(other.url, other.binding_key, other.guard);
  }
};

struct Port {
  std::string name;
  std::string address;
};

// The results of lookups, kept between refreshes. One that fails keeps its last good result.
class AddressBook {
 public:
  // Makes those lookups that are due, as far as time allows, and forgets all that are not `wanted`.
  net::Task<void> update(const std::set<Lookup>& wanted, net::TimePoint deadline);

  // That of a port with one of these names, or else of the first. Throws std::invalid_argument if none is
  // known.
  const std::string& address(const Lookup& lookup, const std::vector<std::string>& port_names) const;

 private:
  struct Record {
    std::vector<Port> ports;
    std::string problem = "there was no time to ask";
    net::TimePoint due{};
  };
  using Records = std::map<Lookup, Record>;

  static net::Task<void> work_off(std::vector<Records::iterator>& queue, net::TimePoint deadline);

  Records records_;
};

}  // namespace qcws::uddi
