#include "broker/holdings.h"

#include <algorithm>

#include "broker/cluster.h"
#include "net/task_group.h"

namespace qcws::broker {
namespace {

bool take_one_out(std::vector<const LiveLevel*>& levels, const LiveLevel* level) {
  const auto found = std::ranges::find(levels, level);
  if (found == levels.end()) return false;
  *found = levels.back();
  levels.pop_back();
  return true;
}

net::Task<void> ask_to_commit(Slot& slot, Holdings::Times times, std::vector<Holdings::Refusal>& refusals) {
  discovery::Commitment answer = co_await slot.commit(times.hold_until, times.answer_by);
  if (answer.kind != discovery::Commitment::Kind::accepted)
    refusals.push_back({&slot.level(), std::move(answer)});
}

// On a level that still seems to have room, the next plan would only ask again.
Holdings::Shortfall lack_of(const LiveLevel& level, const Cluster* cluster) {
  if (cluster == nullptr || !cluster->is_shared() || !level.has_room()) return {.lost_race = true};
  const char* problem = cluster->term().may_act() ? "the other brokers have not handed over a slot in time"
                                                  : "the broker is cut off from its database";
  return {.refusals = {{&level, {discovery::Commitment::Kind::refused, problem}}}};
}

}  // namespace

std::vector<const LiveLevel*> Holdings::usable(const std::vector<const Slot*>& in_plan) const {
  std::vector<const LiveLevel*> levels;
  levels.reserve(slots_.size());
  for (const auto& slot : slots_) {
    if (!slot->busy || std::ranges::find(in_plan, slot.get()) != in_plan.end())
      levels.push_back(&slot->level());
  }
  return levels;
}

net::Task<Holdings::Shortfall> Holdings::fit(Broker& broker,
                                             const std::shared_ptr<const LiveCatalog>& catalog,
                                             const Plan& plan, std::vector<const LiveLevel*> usable,
                                             Times times) {
  Shortfall shortfall;
  std::vector<std::shared_ptr<Slot>> fresh;
  for (auto step = plan.steps.begin(); step != plan.steps.end(); ++step) {
    // Steps that follow each other on one level share a slot.
    if (std::ranges::find(plan.steps.begin(), step, step->candidate, &PlannedStep::candidate) != step)
      continue;
    const LiveLevel& level = catalog->at(step->candidate);
    const auto shared = std::ranges::find(plan.shared_levels, step->candidate, &SlotCount::candidate);
    for (auto count = shared == plan.shared_levels.end() ? 1 : shared->slots; count > 0; --count) {
      if (take_one_out(usable, &level)) continue;
      if (fresh.emplace_back(Slot::take(broker, catalog, level))) continue;
      fresh.back() = co_await Slot::borrow(broker, catalog, level, times.answer_by);
      if (!fresh.back()) co_return lack_of(level, broker.cluster());
    }
  }

  const auto must_commit = [&](const auto& slot) { return slot->needs_commitment(times.hold_until); };
  if (std::ranges::any_of(fresh, must_commit)) {
    net::TaskGroup asking;
    for (const auto& slot : fresh) {
      if (must_commit(slot)) asking.start(ask_to_commit(*slot, times, shortfall.refusals));
    }
    co_await asking.join();
    std::erase_if(fresh, must_commit);
  }

  if (!shortfall) {
    std::erase_if(slots_,
                  [&](const auto& slot) { return !slot->busy && take_one_out(usable, &slot->level()); });
  }
  slots_.insert(slots_.end(), std::make_move_iterator(fresh.begin()), std::make_move_iterator(fresh.end()));
  co_return shortfall;
}

std::shared_ptr<Slot> Holdings::idle_slot(const LiveLevel& level) const {
  const auto found =
      std::ranges::find_if(slots_, [&](const auto& slot) { return !slot->busy && &slot->level() == &level; });
  return found == slots_.end() ? nullptr : *found;
}

void Holdings::drop_idle() {
  std::erase_if(slots_, [](const auto& slot) { return !slot->busy; });
}

void Holdings::drop_lost() {
  std::erase_if(slots_, [](const auto& slot) {
    return slot->term() != nullptr && !slot->busy && !slot->term()->may_act();
  });
}

void Holdings::drop(const Slot& slot) {
  std::erase_if(slots_, [&](const auto& each) { return each.get() == &slot; });
}

}  // namespace qcws::broker
