#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "broker/live_catalog.h"
#include "soap/wsdl.h"

namespace qcws::broker {

// Where an address that a process computed may lead.
struct Destination {
  std::vector<const LiveLevel*> levels;  // of the step's class, that have it as their endpoint
  net::Url url;                          // without such levels: guarded, so that it can be called
  std::string refusal;                   // empty if it may be called
};

// `allowed` is null unless the operator has listed hosts.
Destination destination_of(std::string_view address, std::string_view service_class,
                           const LiveCatalog& catalog, const std::shared_ptr<const net::HostGuard>& allowed);

// Reads documents whose locations a client chose: from where such an address may lead, and never from files.
soap::Loader loader_for_clients(std::shared_ptr<const LiveCatalog> catalog,
                                std::shared_ptr<const net::HostGuard> allowed);

}  // namespace qcws::broker
