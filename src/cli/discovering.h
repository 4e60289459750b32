#pragma once

// What the commands that ask registries themselves have in common.

#include "cli/commands.h"
#include "discovery/directory.h"

namespace qcws::cli {

Option allow_host_option();

// Reads --catalog, and asks its sources once under --allow-host. Throws InputError.
discovery::Discovered discover(const Arguments& arguments);

}  // namespace qcws::cli
