#pragma once

#include <memory>
#include <string>
#include <vector>

#include "broker/slot.h"

namespace qcws::broker {

// The slots of one lease.
class Holdings {
 public:
  // A level whose provider did not commit.
  struct Refusal {
    const LiveLevel* level = nullptr;
    discovery::Commitment answer;
  };

  struct Shortfall {
    bool lost_race = false;  // another request took the last slot
    std::vector<Refusal> refusals;

    explicit operator bool() const { return lost_race || !refusals.empty(); }
  };

  struct Times {
    net::TimePoint hold_until;
    net::TimePoint answer_by;  // for providers that must commit
  };

  // The levels of the slots that a plan can count on: the idle ones, and `in_plan`, whose calls it includes.
  std::vector<const LiveLevel*> usable(const std::vector<const Slot*>& in_plan) const;

  // Takes what `plan` lacks, all or none, and then gives up what it does not need. After a refusal
  // it keeps the slots that were granted, for the next plan: while being released they would look full.
  net::Task<Shortfall> fit(Broker& broker, const std::shared_ptr<const LiveCatalog>& catalog,
                           const Plan& plan, std::vector<const LiveLevel*> usable, Times times);

  // Null if there is none.
  std::shared_ptr<Slot> idle_slot(const LiveLevel& level) const;

  const std::vector<std::shared_ptr<Slot>>& slots() const { return slots_; }

  void add(std::shared_ptr<Slot> slot) { slots_.push_back(std::move(slot)); }
  void drop_lost();  // those that other brokers may have by now
  void drop(const Slot& slot);
  void drop_idle();
  void clear() { slots_.clear(); }

 private:
  std::vector<std::shared_ptr<Slot>> slots_;  // a call shares its own, and may outlive the lease
};

}  // namespace qcws::broker
