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

  // For a class of `catalog`.
  const soap::Interface* interface_of(const ServiceClass& service_class) const {
    const auto index = static_cast<std::size_t>(&service_class - catalog.classes.data());
    return index < interfaces.size() ? interfaces[index].get() : nullptr;
  }
};

}  // namespace qcws::discovery
