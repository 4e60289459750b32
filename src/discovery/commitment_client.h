#pragma once

// Asks a provider's `qos` endpoint to hold a slot, as wsdl/provider.wsdl describes.

#include <memory>
#include <string>

#include "model/units.h"
#include "net/task.h"
#include "net/url.h"

namespace qcws::discovery {

struct SlotName {
  std::string service_class;
  std::string provider;
  std::string level;
  std::string id;  // the broker's, so that it can release a slot whose commitment it never heard of
  std::shared_ptr<const net::HostGuard> guard;  // of the `qos` URL; null if the operator wrote that
  std::shared_ptr<const net::Credentials> credentials;
};

struct Commitment {
  enum class Kind { accepted, refused, silent };  // silent: no usable answer in time

  Kind kind = Kind::silent;
  std::string problem;  // empty if accepted
};

// A second request with the same id renews the commitment.
net::Task<Commitment> reserve_slot(const std::string& url, const SlotName& slot, Duration hold,
                                   net::TimePoint deadline);

// A failure is only logged, since the commitment expires by itself.
net::Task<void> release_slot(const std::string& url, const SlotName& slot, net::TimePoint deadline);

}  // namespace qcws::discovery
