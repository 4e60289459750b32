#include "broker/slot.h"

#include <algorithm>

#include "broker/cluster.h"
#include "broker/cluster_shares.h"
#include "broker/identifier.h"

namespace qcws::broker {
namespace {

// The broker's own count drops only once the provider has heard, or the next request would be refused.
net::Task<void> release_then_drop(std::shared_ptr<Slot> slot, discovery::SlotName name, Broker& broker) {
  const net::TimePoint deadline = net::Clock::now() + broker.settings().commit_timeout;
  co_await discovery::release_slot(slot->level().provider->qos, name, deadline);
  broker.commitments().remove(name.id);
}

// Null unless other brokers may be counting the level's slots too.
Cluster* cluster_sharing(const Broker& broker, const LiveLevel& level) {
  if (level.level->capacity - level.level->load > most_shared_slots) return nullptr;
  return broker.cluster() != nullptr && broker.cluster()->is_shared() ? broker.cluster() : nullptr;
}

void give_back(LevelState& state) {
  --state.slots_taken;
  state.queue.wake_first();
}

}  // namespace

std::shared_ptr<Slot> Slot::take(Broker& broker, const std::shared_ptr<const LiveCatalog>& catalog,
                                 const LiveLevel& level) {
  LevelState& state = *level.state;
  const Cluster* cluster = cluster_sharing(broker, level);
  const Term* term = cluster != nullptr ? &cluster->term() : nullptr;
  std::int64_t ours = level.level->capacity - level.level->load;
  if (term != nullptr) ours = term->may_act() ? std::min(ours, state.slots_allowed.load()) : 0;
  std::int64_t taken = state.slots_taken;
  do {
    if (taken >= ours) return nullptr;
  } while (!state.slots_taken.compare_exchange_weak(taken, taken + 1));
  if (term != nullptr && taken >= state.slots_allowed) {  // it has just been handed back
    give_back(state);
    return nullptr;
  }
  return counted(broker, catalog, level, term);
}

std::shared_ptr<Slot> Slot::counted(Broker& broker, const std::shared_ptr<const LiveCatalog>& catalog,
                                    const LiveLevel& level, const Term* term) {
  auto slot = std::make_shared<Slot>(Key{}, broker, std::shared_ptr<const LiveLevel>(catalog, &level));
  slot->term_ = term;
  return slot;
}

net::Task<std::shared_ptr<Slot>> Slot::borrow(Broker& broker, std::shared_ptr<const LiveCatalog> catalog,
                                              const LiveLevel& level, net::TimePoint deadline) {
  constexpr Duration ask_again = std::chrono::milliseconds(25);
  Cluster* cluster = cluster_sharing(broker, level);
  if (cluster == nullptr) co_return nullptr;
  SlotWait wait(true);
  while (level.has_room() && cluster->term().may_act() && net::Clock::now() < deadline) {
    cluster->want(level);
    co_await wait.wait_at(level, std::min(deadline, net::Clock::now() + ask_again));
    if (auto slot = take(broker, catalog, level)) co_return slot;
  }
  co_return nullptr;
}

std::shared_ptr<Slot> Slot::inherit(Broker& broker, const std::shared_ptr<const LiveCatalog>& catalog,
                                    const LiveLevel& level, std::string commitment_id) {
  Cluster* cluster = cluster_sharing(broker, level);
  const Term* term = cluster != nullptr ? &cluster->term() : nullptr;
  const bool is_inherited = cluster != nullptr && cluster->inherit_slot(level);
  auto slot = is_inherited ? counted(broker, catalog, level, term) : take(broker, catalog, level);
  if (!slot || commitment_id.empty() || level.provider->qos.empty()) return slot;
  // It is renewed before the next call.
  slot->commitment_id_ = std::move(commitment_id);
  slot->loop_ = net::LoopHandle::current();
  broker.commitments().add(level.provider->qos, slot->commitment_name());
  return slot;
}

Slot::~Slot() {
  if (!loop_) {
    give_back(*level_->state);
    return;
  }
  auto heir = std::make_shared<Slot>(Key{}, broker_, level_);
  loop_->post([heir, name = commitment_name(), &broker = broker_] {
    net::spawn(release_then_drop(heir, name, broker));
  });
}

net::Task<discovery::Commitment> Slot::commit(net::TimePoint until, net::TimePoint deadline) {
  using Kind = discovery::Commitment::Kind;
  const bool is_new = !loop_;
  if (is_new) {
    commitment_id_ = new_identifier();
    loop_ = net::LoopHandle::current();
  }
  const discovery::SlotName name = commitment_name();
  if (is_new) broker_.commitments().add(level_->provider->qos, name);
  const net::TimePoint start = net::Clock::now();
  const auto hold = std::chrono::ceil<std::chrono::milliseconds>(until - start);
  discovery::Commitment answer =
      co_await discovery::reserve_slot(level_->provider->qos, name, hold, deadline);
  if (answer.kind == Kind::accepted) expires_ = until;
  if (answer.kind == Kind::refused && is_new) {
    loop_.reset();
    broker_.commitments().remove(name.id);
  }
  if (answer.kind == Kind::silent) level_->judge_provider(Outcome::unreachable, start, net::Clock::now());
  co_return answer;
}

SlotWait::SlotWait(bool is_half_done) {
  static std::atomic<std::uint64_t> tickets = 0;
  constexpr std::uint64_t behind = std::uint64_t{1} << 63U;
  ticket_ = tickets++ + (is_half_done ? 0 : behind);
}

SlotWait::~SlotWait() {
  for (const LiveLevel* level : joined_) leave(*level);
}

net::Task<void> SlotWait::wait(std::shared_ptr<const LiveCatalog> catalog, std::vector<const LiveLevel*> full,
                               net::TimePoint deadline) {
  std::ranges::sort(full);
  for (const LiveLevel* level : joined_) {
    if (!std::ranges::binary_search(full, level)) leave(*level);
  }
  catalog_ = std::move(catalog);
  joined_ = std::move(full);
  for (const LiveLevel* level : joined_) level->state->queue.join(ticket_, signal_);
  // A slot that came back before the queue was joined woke nobody.
  if (std::ranges::any_of(joined_, &LiveLevel::has_room)) deadline = net::Clock::now();
  co_await signal_.wait_until(deadline);
}

net::Task<void> SlotWait::wait_at(const LiveLevel& level, net::TimePoint deadline) {
  if (joined_.empty()) {
    joined_.push_back(&level);
    level.state->queue.join(ticket_, signal_);
  }
  co_await signal_.wait_until(deadline);
}

// Only the first in a queue is woken, so it hands on what it leaves.
void SlotWait::leave(const LiveLevel& level) const {
  level.state->queue.leave(ticket_);
  if (level.has_room()) level.state->queue.wake_first();
}

}  // namespace qcws::broker
