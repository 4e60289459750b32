#include "discovery/credentials.h"

#include <cstdlib>

#include <fmt/core.h>

#include "formats/file.h"

namespace qcws::discovery {

uddi::Credentials credentials_for(const Registry& registry) {
  std::string password;
  if (!registry.password_file.empty()) {
    password = formats::read_file(registry.password_file);
    while (password.ends_with('\n') || password.ends_with('\r')) password.pop_back();
  } else if (!registry.password_variable.empty()) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment
    const char* value = std::getenv(registry.password_variable.c_str());
    if (value == nullptr) {
      throw InputError(fmt::format("the environment variable {} is not set", registry.password_variable));
    }
    password = value;
  }
  return {registry.user, password};
}

}  // namespace qcws::discovery
