#include "discovery/credentials.h"

#include <cstdlib>

#include <fmt/core.h>

#include "xml/file.h"

namespace qcws::discovery {

std::string read_secret(const std::string& file, const std::string& variable) {
  if (!file.empty()) {
    std::string secret = xml::read_file(file);
    while (secret.ends_with('\n') || secret.ends_with('\r')) secret.pop_back();
    return secret;
  }
  if (variable.empty()) return {};
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment
  const char* value = std::getenv(variable.c_str());
  if (value == nullptr) throw InputError(fmt::format("the environment variable {} is not set", variable));
  return value;
}

uddi::Credentials credentials_for(const Registry& registry) {
  return {registry.user, read_secret(registry.password_file, registry.password_variable)};
}

}  // namespace qcws::discovery
