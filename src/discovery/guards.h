#pragma once

#include <memory>

#include "net/host_policy.h"

namespace qcws::discovery {

// The operator's policy for each kind of supplier. Entries share these two, and compare them by address.
class Guards {
 public:
  using Guard = std::shared_ptr<const net::HostGuard>;

  explicit Guards(const net::HostPolicy& policy)
      : local_(new net::HostGuard{policy, net::Supplier::this_machine}),
        remote_(new net::HostGuard{policy, net::Supplier::another_machine}) {}

  const Guard& of(net::Supplier supplier) const {
    return supplier == net::Supplier::this_machine ? local_ : remote_;
  }

 private:
  Guard local_;
  Guard remote_;
};

}  // namespace qcws::discovery
