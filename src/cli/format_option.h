#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "model/input_error.h"

namespace qcws::cli {

// Reads `--format`, which is one of `formats`, and by default the first.
inline std::string chosen_format(const Arguments& arguments, const std::vector<std::string>& formats) {
  std::string format = arguments.value("--format").value_or(formats.front());
  if (std::ranges::find(formats, format) != formats.end()) return format;
  std::string known = formats.front();
  for (std::size_t i = 1; i < formats.size(); ++i)
    known += (i + 1 < formats.size() ? ", " : " or ") + formats[i];
  throw InputError("--format: '" + format + "' is not a format; use " + known);
}

// For a command that writes either JSON or, by default, the format named `readable`.
inline bool wants_json(const Arguments& arguments, const std::string& readable) {
  return chosen_format(arguments, {readable, "json"}) == "json";
}

}  // namespace qcws::cli
