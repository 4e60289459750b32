#include "cli/discovering.h"

#include "cli/option_values.h"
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
  const auto allow = [&](const std::string& pattern) { hosts.allow(pattern); };
  for (const std::string& pattern : arguments.values("--allow-host"))
    parsed_argument("--allow-host", pattern, allow);
  return discovery::discover_once(formats::read_catalog(arguments.value("--catalog").value_or("")), hosts);
}

}  // namespace qcws::cli
