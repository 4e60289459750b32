#include "model/requirements.h"

#include <algorithm>

namespace qcws {
namespace {

template <typename T>
void replace_if_set(std::optional<T>& target, const std::optional<T>& change) {
  if (change) target = change;
}

[[noreturn]] void refuse_looser(const std::string& limit, const std::string& allowed) {
  throw InputError(limit + " may only be tightened; the process sets it to " + allowed);
}

void check_floor(const char* limit, std::optional<double> base, std::optional<double> request) {
  if (base && request && *request < *base * (1 - probability_tolerance)) {
    refuse_looser(limit, format_number(*base));
  }
}

}  // namespace

Requirements overridden(Requirements base, const Requirements& changes) {
  replace_if_set(base.max_time, changes.max_time);
  replace_if_set(base.max_cost, changes.max_cost);
  replace_if_set(base.min_availability, changes.min_availability);
  replace_if_set(base.min_reliability, changes.min_reliability);
  replace_if_set(base.objective, changes.objective);
  replace_if_set(base.weights, changes.weights);
  replace_if_set(base.benefit, changes.benefit);
  replace_if_set(base.transfer, changes.transfer);
  for (const Quantity& limit : changes.limits) {
    const auto found = std::ranges::find(base.limits, limit.name, &Quantity::name);
    if (found == base.limits.end()) {
      base.limits.push_back(limit);
    } else {
      found->amount = limit.amount;
    }
  }
  return base;
}

Requirements tightened(Requirements base, const Requirements& request) {
  if (base.max_cost && request.max_cost && *request.max_cost > *base.max_cost) {
    refuse_looser("maxCost", format_amount(*base.max_cost));
  }
  check_floor("minAvailability", base.min_availability, request.min_availability);
  check_floor("minReliability", base.min_reliability, request.min_reliability);
  for (const Quantity& limit : request.limits) {
    const auto found = std::ranges::find(base.limits, limit.name, &Quantity::name);
    if (found != base.limits.end() && limit.amount > found->amount) {
      refuse_looser("the limit on " + limit.name, format_amount(found->amount));
    }
  }
  if (request.transfer && *request.transfer != base.transfer.value_or(Transfer::brokered)) {
    throw InputError("a request cannot change the process's transfer");
  }
  return overridden(std::move(base), request);
}

std::string_view name_of(Objective objective) {
  switch (objective) {
    case Objective::utility:
      return "utility";
    case Objective::balanced:
      return "balanced";
    case Objective::cost:
      return "cost";
    case Objective::time:
      return "time";
  }
  return "";
}

}  // namespace qcws
