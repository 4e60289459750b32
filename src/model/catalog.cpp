#include "model/catalog.h"

#include <algorithm>

namespace qcws {

bool ServiceClass::is_idempotent(std::string_view operation) const {
  const auto found = idempotent_operations.find(operation);
  return found == idempotent_operations.end() ? idempotent : found->second;
}

const ServiceClass* Catalog::find_class(std::string_view name) const {
  const auto found = std::ranges::find(classes, name, &ServiceClass::name);
  return found == classes.end() ? nullptr : &*found;
}

}  // namespace qcws
