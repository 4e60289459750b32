#pragma once

#include <string>

#include "cli/commands.h"
#include "model/input_error.h"

namespace qcws::cli {

// Reads `--format` for a command that writes either JSON or, by default, the format named `readable`.
inline bool wants_json(const Arguments& arguments, const std::string& readable) {
  const std::string format = arguments.value("--format").value_or(readable);
  if (format != readable && format != "json") {
    throw InputError("--format: '" + format + "' is not a format; use " + readable + " or json");
  }
  return format == "json";
}

}  // namespace qcws::cli
