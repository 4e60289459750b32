#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "broker/broker.h"
#include "discovery/commitment_client.h"

namespace qcws::broker {

struct Term;

// One unit of a level's capacity, given back on destruction. It belongs to one loop.
class Slot {
  struct Key {};

 public:
  // Null if the level is full, or this broker has not borrowed enough of it.
  static std::shared_ptr<Slot> take(Broker& broker, const std::shared_ptr<const LiveCatalog>& catalog,
                                    const LiveLevel& level);

  // For when take() failed on a level with room: waits until the other brokers have handed a slot over. Null
  // if they have not by `deadline`, or the level has filled up.
  static net::Task<std::shared_ptr<Slot>> borrow(Broker& broker, std::shared_ptr<const LiveCatalog> catalog,
                                                 const LiveLevel& level, net::TimePoint deadline);

  // For a lease of a broker that has died. Null if its slot has gone to others.
  static std::shared_ptr<Slot> inherit(Broker& broker, const std::shared_ptr<const LiveCatalog>& catalog,
                                       const LiveLevel& level, std::string commitment_id);

  Slot(Key, Broker& broker, std::shared_ptr<const LiveLevel> level)
      : broker_(broker), level_(std::move(level)) {}
  Slot(const Slot&) = delete;
  Slot& operator=(const Slot&) = delete;
  ~Slot();  // NOLINT(bugprone-exception-escape): it fails only without memory

  Broker& broker() const { return broker_; }
  const LiveLevel& level() const { return *level_; }

  // Under which it was borrowed, and may be used. Null if no other broker could have it.
  const Term* term() const { return term_; }

  // Whether the provider must be asked before the slot can be relied on until then.
  bool needs_commitment(net::TimePoint until) const {
    return !level_->provider->qos.empty() && expires_ < until;
  }

  // Asks the provider to hold the slot, or to hold it for longer.
  net::Task<discovery::Commitment> commit(net::TimePoint until, net::TimePoint deadline);

  // Empty for a plain provider.
  const std::string& commitment_id() const { return commitment_id_; }

  bool busy = false;  // a call is using it

 private:
  static std::shared_ptr<Slot> counted(Broker& broker, const std::shared_ptr<const LiveCatalog>& catalog,
                                       const LiveLevel& level, const Term* term);
  discovery::SlotName commitment_name() const { return level_->slot_name(commitment_id_); }

  Broker& broker_;
  std::shared_ptr<const LiveLevel> level_;
  const Term* term_ = nullptr;
  std::string commitment_id_;
  net::TimePoint expires_ = net::TimePoint::min();
  std::optional<net::LoopHandle> loop_;  // set while the provider may be holding it
};

// A request's place in the queues of the levels that it found full.
class SlotWait {
 public:
  // Work that is half done goes before all that has not begun.
  explicit SlotWait(bool is_half_done);
  SlotWait(const SlotWait&) = delete;
  SlotWait& operator=(const SlotWait&) = delete;
  ~SlotWait();  // NOLINT(bugprone-exception-escape): it fails only without memory

  // Ends when one of `full`, which are levels of `catalog`, may have room, or at `deadline`.
  net::Task<void> wait(std::shared_ptr<const LiveCatalog> catalog, std::vector<const LiveLevel*> full,
                       net::TimePoint deadline);

  // Ends when the queue of `level` is woken, or at `deadline`. The level must outlive this.
  net::Task<void> wait_at(const LiveLevel& level, net::TimePoint deadline);

 private:
  void leave(const LiveLevel& level) const;

  std::uint64_t ticket_;
  net::SharedSignal signal_;
  std::shared_ptr<const LiveCatalog> catalog_;
  std::vector<const LiveLevel*> joined_;  // sorted
};

}  // namespace qcws::broker
