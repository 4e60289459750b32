#include <algorithm>
#include <array>

#include "select/planner.h"

namespace qcws::select {
namespace {

constexpr std::array<std::string_view, 7> algorithm_names = {"auto", "exhaustive", "dp", "pisinger",
                                                             "aep",  "cbf",        "csp"};

}  // namespace

std::string_view name_of(Algorithm algorithm) {
  return algorithm_names.at(static_cast<std::size_t>(algorithm));
}

std::optional<Algorithm> algorithm_named(std::string_view name) {
  const auto found = std::ranges::find(algorithm_names, name);
  if (found == algorithm_names.end()) return std::nullopt;
  return static_cast<Algorithm>(found - algorithm_names.begin());
}

}  // namespace qcws::select
