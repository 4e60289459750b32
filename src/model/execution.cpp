#include "model/execution.h"

#include <algorithm>
#include <array>

namespace qcws {
namespace {

// In the order of the enumerations.
constexpr auto outcome_names =
    std::to_array<std::string_view>({"success", "businessFault", "unreachable", "failed", "timedOut",
                                     "refused", "overtaken", "inDoubt", "interrupted", "notRun"});
constexpr auto purpose_names =
    std::to_array<std::string_view>({"planned", "replanned", "probe", "failover", "hedge", "compensation"});

template <typename Enumeration, typename Names>
std::optional<Enumeration> enumerator_named(const Names& names, std::string_view name) {
  const auto* found = std::ranges::find(names, name);
  if (found == names.end()) return std::nullopt;
  return static_cast<Enumeration>(found - names.begin());
}

}  // namespace

std::string_view name_of(Outcome outcome) {
  return outcome_names.at(static_cast<std::size_t>(outcome));
}

std::optional<Outcome> outcome_named(std::string_view name) {
  return enumerator_named<Outcome>(outcome_names, name);
}

std::string_view name_of(Purpose purpose) {
  return purpose_names.at(static_cast<std::size_t>(purpose));
}

std::optional<Purpose> purpose_named(std::string_view name) {
  return enumerator_named<Purpose>(purpose_names, name);
}

}  // namespace qcws
