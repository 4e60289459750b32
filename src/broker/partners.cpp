#include "broker/partners.h"

#include <algorithm>

namespace qcws::broker {

bool Partners::Binding::holds(const Activity& step) const {
  return step.ties && step.ties->partner == partner && step.service_class == level->service_class->name;
}

const Partners::Binding* Partners::find(const Activity& step) const {
  const auto found = std::ranges::find_if(bindings_, [&](const Binding& each) { return each.holds(step); });
  return found == bindings_.end() ? nullptr : &*found;
}

bool Partners::admits(const Activity& step, const LiveLevel& level) const {
  const Binding* binding = find(step);
  return binding == nullptr || binding->level->provider == level.provider;
}

const LiveLevel* Partners::level_of(const Activity& step) const {
  const Binding* binding = find(step);
  return binding != nullptr ? binding->level : nullptr;
}

bool Partners::is_undecided(const Activity& step) const {
  const Binding* binding = find(step);
  return binding != nullptr && !binding->is_final;
}

void Partners::open_call(const Activity& step, const LiveLevel& level) {
  if (!step.ties || step.ties->partner.empty()) return;
  if (find(step) == nullptr) bindings_.push_back({step.ties->partner, &level});
  for (Binding& binding : bindings_) binding.open_calls += binding.holds(step) ? 1U : 0U;
}

void Partners::close_call(const Activity& step, bool may_have_arrived) {
  const auto found = std::ranges::find_if(bindings_, [&](const Binding& each) { return each.holds(step); });
  if (found == bindings_.end()) return;
  found->is_final = found->is_final || may_have_arrived;
  if (--found->open_calls == 0 && !found->is_final) bindings_.erase(found);
}

}  // namespace qcws::broker
