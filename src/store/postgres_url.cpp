#include "store/postgres_url.h"

#include <map>
#include <memory>

#include <fmt/core.h>
#include <libpq-fe.h>

#include "model/input_error.h"

namespace qcws::store {

bool is_postgres_url(std::string_view text) {
  return text.starts_with("postgresql://") || text.starts_with("postgres://");
}

std::string name_without_secrets(const std::string& url) {
  // libpq's own message would quote the password.
  const std::unique_ptr<PQconninfoOption, void (*)(PQconninfoOption*)> options(
      PQconninfoParse(url.c_str(), nullptr), PQconninfoFree);
  std::map<std::string, std::string> parts;
  for (const PQconninfoOption* each = options.get(); each != nullptr && each->keyword != nullptr; ++each) {
    if (each->val != nullptr) parts[each->keyword] = each->val;
  }
  const std::string& port = parts["port"];
  std::string name =
      fmt::format("postgresql://{}{}{}/{}", parts["host"], port.empty() ? "" : ":", port, parts["dbname"]);
  // A password with a bare @ or / spills into the parts after it.
  if (!options || name.find('@') != std::string::npos ||
      port.find_first_not_of("0123456789,") != std::string::npos) {
    throw InputError(
        "the database URL is not postgresql://USER:PASSWORD@HOST:PORT/DATABASE?OPTION=VALUE with options "
        "that libpq knows; write a password's @, /, ? and % as %40, %2F, %3F and %25");
  }
  return name;
}

}  // namespace qcws::store
