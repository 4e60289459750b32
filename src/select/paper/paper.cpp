#include "select/paper/paper.h"

#include <algorithm>
#include <array>

#include "select/exhaustive.h"

namespace qcws::select {
namespace {

constexpr std::array<std::string_view, 7> algorithm_names = {"auto", "exhaustive", "dp", "pisinger",
                                                             "aep",  "cbf",        "csp"};

}  // namespace

Solution solve_with(Algorithm algorithm, const Problem& problem, Budget& budget) {
  if (algorithm != Algorithm::exhaustive) throw InputError("not available");
  return solve_exhaustively(problem, budget);
}

std::string_view name_of(Algorithm algorithm) {
  return algorithm_names.at(static_cast<std::size_t>(algorithm));
}

std::optional<Algorithm> algorithm_named(std::string_view name) {
  const auto found = std::ranges::find(algorithm_names, name);
  if (found == algorithm_names.end()) return std::nullopt;
  return static_cast<Algorithm>(found - algorithm_names.begin());
}

}  // namespace qcws::select
