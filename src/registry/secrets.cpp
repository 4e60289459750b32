#include "registry/secrets.h"

#include <fmt/core.h>

namespace qcws::registry {

std::string new_uuid() {
  const std::string hex = new_token();
  return fmt::format("{}-{}-4{}-8{}-{}", hex.substr(0, 8), hex.substr(8, 4), hex.substr(12, 3),
                     hex.substr(15, 3), hex.substr(18, 12));
}

}  // namespace qcws::registry
