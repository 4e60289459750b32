#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "registry/settings.h"
#include "store/async_store.h"
#include "uddi/session.h"

namespace qcws::registry {

struct MeasuredQos {
  std::optional<Duration> time;
  std::optional<double> reliability;
};

// By binding key, in lower case.
using Measurements = std::map<std::string, MeasuredQos, std::less<>>;

// The built-in UDDI v3 registry. For use from any loop; the work is done on threads of its own.
class Registry {
 public:
  // `measure` is called on those threads, and may be null.
  Registry(store::AsyncStore& store, const Settings& settings, std::function<Measurements()> measure = {});
  ~Registry();

  // Reads the store; call it first. Throws StoreError.
  net::Task<void> load();

  // Takes over what other brokers have changed, unless `revision` of the store is known already. Returns the
  // keys of the services that they have changed since the last call. Throws StoreError.
  net::Task<std::set<std::string>> catch_up(std::int64_t revision);

  struct Answer {
    net::Response response;
    // The keys of those that were saved or deleted, or whose bindings were. That is durable by now.
    std::set<std::string> changed_services;
  };

  // Answers a SOAP request. A refusal is a fault with a dispositionReport.
  net::Task<Answer> handle(uddi::Api api, const net::Request& request);

  // The way in for the broker's own client. It shows entries as they were published, without measured QoS.
  uddi::Transport transport();

  // Grows with each change to the entries. Never blocks.
  std::uint64_t revision() const;

  // Whether this binding was last saved from another machine; true for an unknown key. Any thread may ask.
  bool is_from_another_machine(std::string_view binding_key) const;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace qcws::registry
