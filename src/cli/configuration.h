#pragma once

// The settings of `qcws serve`. Each is both a flag and an element of the configuration file.

#include <vector>

#include "app/application.h"
#include "cli/commands.h"
#include "net/log.h"

namespace qcws::cli {

struct Configuration {
  app::Settings application;
  log::Level log_level = log::Level::info;
  log::Format log_format = log::Format::text;
};

// --config, and a flag for each setting.
std::vector<Option> configuration_options();

// The defaults, overridden by the file that --config names, overridden by the flags. Throws InputError.
Configuration read_configuration(const Arguments& arguments);

}  // namespace qcws::cli
