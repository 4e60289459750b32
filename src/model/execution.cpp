#include "model/execution.h"

#include <algorithm>
#include <array>

namespace qcws {
namespace {

// In the order of the enumeration.
constexpr std::array<std::string_view, 6> outcome_names = {"success", "businessFault", "unreachable",
                                                           "failed",  "timedOut",      "refused"};

}  // namespace

std::string_view name_of(Outcome outcome) {
  return outcome_names.at(static_cast<std::size_t>(outcome));
}

std::optional<Outcome> outcome_named(std::string_view name) {
  const auto* found = std::ranges::find(outcome_names, name);
  if (found == outcome_names.end()) return std::nullopt;
  return static_cast<Outcome>(found - outcome_names.begin());
}

}  // namespace qcws
