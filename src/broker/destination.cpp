#include "broker/destination.h"

#include <stdexcept>

#include <fmt/core.h>

#include "net/host_policy.h"
#include "net/message.h"

namespace qcws::broker {

Destination destination_of(std::string_view address, std::string_view service_class,
                           const LiveCatalog& catalog, const std::shared_ptr<const net::HostGuard>& allowed) {
  Destination destination;
  net::Url& url = destination.url;
  const auto refused = [&](std::string_view why) {
    return Destination{.refusal = fmt::format("the address '{}' may not be called: {}", address, why)};
  };
  try {
    url = net::parse_url(address);
  } catch (const std::invalid_argument& error) {
    return refused(error.what());
  }

  const net::Url* on_same_host = nullptr;
  for (const LiveLevel& level : catalog.levels()) {
    if (!level.url || !net::equals_ignoring_case(level.url->address.host, url.address.host)) continue;
    if (on_same_host == nullptr || !level.url->guard) on_same_host = &*level.url;
    if (level.service_class->name == service_class && level.url->scheme == url.scheme &&
        level.url->address.port == url.address.port && level.url->target == url.target) {
      destination.levels.push_back(&level);
    }
  }
  if (on_same_host != nullptr) {
    url.guard = on_same_host->guard;  // a discovered host is trusted no further than its level is
    return destination;
  }
  if (!allowed) return refused("its host is not in the catalog, and no allow-host is set");
  if (const auto refusal = allowed->refusal(url.address.host)) return refused(*refusal);
  url.guard = allowed;
  return destination;
}

}  // namespace qcws::broker
