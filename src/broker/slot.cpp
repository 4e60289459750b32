#include "broker/slot.h"

#include <algorithm>

#include "broker/identifier.h"

namespace qcws::broker {
namespace {

std::shared_ptr<const net::HostGuard> qos_guard_of(const LiveCatalog& catalog, const LiveLevel& level) {
  const std::vector<discovery::Origin>& origins = catalog.snapshot().origins;
  if (level.provider->qos.empty() || origins.empty()) return nullptr;
  return origins[static_cast<std::size_t>(&catalog.at(level.index) - catalog.levels().data())].qos_guard;
}

// The broker's own count drops only once the provider has heard, or the next request would be refused.
net::Task<void> release_then_drop(std::shared_ptr<Slot> slot, discovery::SlotName name, Broker& broker) {
  const net::TimePoint deadline = net::Clock::now() + broker.settings().commit_timeout;
  co_await discovery::release_slot(slot->level().provider->qos, name, deadline);
  broker.commitments().remove(name.id);
}

}  // namespace

std::shared_ptr<Slot> Slot::take(Broker& broker, const std::shared_ptr<const LiveCatalog>& catalog,
                                 const LiveLevel& level) {
  const std::int64_t ours = level.level->capacity - level.level->load;
  std::int64_t taken = level.state->slots_taken;
  do {
    if (taken >= ours) return nullptr;
  } while (!level.state->slots_taken.compare_exchange_weak(taken, taken + 1));
  return std::make_shared<Slot>(Key{}, broker, std::shared_ptr<const LiveLevel>(catalog, &level),
                                qos_guard_of(*catalog, level));
}

Slot::~Slot() {
  if (!loop_) {
    --level_->state->slots_taken;
    level_->state->queue.wake_first();
    return;
  }
  auto heir = std::make_shared<Slot>(Key{}, broker_, level_, qos_guard_);
  loop_->post([heir, name = commitment_name(), &broker = broker_] {
    net::spawn(release_then_drop(heir, name, broker));
  });
}

discovery::SlotName Slot::commitment_name() const {
  return {level_->service_class->name, level_->provider->name, level_->level->name, commitment_id_,
          qos_guard_};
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

// Only the first in a queue is woken, so it hands on what it leaves.
void SlotWait::leave(const LiveLevel& level) const {
  level.state->queue.leave(ticket_);
  if (level.has_room()) level.state->queue.wake_first();
}

}  // namespace qcws::broker
