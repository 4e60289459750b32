#pragma once

#include <memory>
#include <vector>

#include "model/catalog.h"

namespace qcws::soap {
struct Interface;
}

namespace qcws::discovery {

// Everything that is known of the providers at one moment. It never changes once it is published.
struct Snapshot {
  Catalog catalog;
  std::vector<std::shared_ptr<const soap::Interface>> interfaces;  // by class; null without a WSDL
};

}  // namespace qcws::discovery
