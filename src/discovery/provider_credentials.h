#pragma once

// A provider's credentials go only to URLs that the operator wrote for it: its endpoints, and its `qos` URL
// if that is on the origin of one of them.

#include <memory>
#include <string>
#include <vector>

#include "discovery/snapshot.h"

namespace qcws::discovery {

// Reads the secrets that the catalog names, before any other source has added to it. Throws InputError.
void load_provider_credentials(Snapshot& written);

// Null if that URL gets none.
std::shared_ptr<const net::Credentials> credentials_at(const Snapshot& snapshot,
                                                       const ServiceClass& service_class,
                                                       const Provider& provider, const std::string& url);

// The files that load_provider_credentials() reads.
std::vector<std::string> credential_files(const Catalog& catalog);

}  // namespace qcws::discovery
