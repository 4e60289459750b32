#include "cli/discovering.h"

#include "formats/catalog_reader.h"

namespace qcws::cli {

Option allow_host_option() {
  return {.name = "--allow-host",
          .value_name = "HOST",
          .help = "A name, *.domain or CIDR block that discovered levels may point at; may be repeated",
          .repeatable = true};
}

discovery::Discovered discover(const Arguments& arguments) {
  net::HostPolicy hosts;
  try {
    for (const std::string& pattern : arguments.values("--allow-host")) hosts.allow(pattern);
  } catch (const std::invalid_argument& error) {
    throw InputError(std::string("--allow-host: ") + error.what());
  }
  return discovery::discover_once(formats::read_catalog(arguments.value("--catalog").value_or("")), hosts);
}

}  // namespace qcws::cli
