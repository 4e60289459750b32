#include "broker/destination.h"

#include <stdexcept>

#include <fmt/core.h>

#include "net/host_policy.h"
#include "net/message.h"
#include "soap/wsdl_loader.h"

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

  const net::Url* on_same_server = nullptr;
  for (const LiveLevel& level : catalog.levels()) {
    if (!level.url || level.url->address.port != url.address.port ||
        !net::equals_ignoring_case(level.url->address.host, url.address.host)) {
      continue;
    }
    if (on_same_server == nullptr || !level.url->guard) on_same_server = &*level.url;
    if (level.service_class->name == service_class && level.url->scheme == url.scheme &&
        level.url->target == url.target) {
      destination.levels.push_back(&level);
    }
  }
  if (on_same_server != nullptr) {
    url.guard = on_same_server->guard;  // a discovered host is trusted no further than its level is
    // Without any guard it would count as the operator's own URL, and be shown the broker's certificate.
    static const auto open =
        std::make_shared<const net::HostGuard>(net::HostPolicy(), net::Supplier::this_machine);
    if (!url.guard) url.guard = open;
    return destination;
  }
  if (!allowed) return refused("its host and port are not in the catalog, and no allow-host is set");
  if (const auto refusal = allowed->refusal(url.address.host)) return refused(*refusal);
  url.guard = allowed;
  return destination;
}

soap::Loader loader_for_clients(std::shared_ptr<const LiveCatalog> catalog,
                                std::shared_ptr<const net::HostGuard> allowed) {
  const soap::UrlCheck check = [catalog = std::move(catalog),
                                allowed = std::move(allowed)](const net::Url& url) {
    Destination destination = destination_of(url.text(), "", *catalog, allowed);
    if (!destination.refusal.empty()) throw InputError(destination.refusal);
    return std::move(destination.url);
  };
  return [check](std::string location) { return soap::load_checked_document(std::move(location), check); };
}

}  // namespace qcws::broker
