#pragma once

#include <memory>
#include <optional>

#include "broker/live_catalog.h"

namespace qcws::broker {

// One unit of a level's capacity, given back on destruction.
class Slot {
 public:
  // Unset if the level is full.
  static std::optional<Slot> take(const LiveLevel& level);

 private:
  struct GiveBack {
    std::shared_ptr<LevelState> keeps_alive;
    void operator()(LevelState* state) const { --state->slots_taken; }
  };

  explicit Slot(const std::shared_ptr<LevelState>& state) : state_(state.get(), GiveBack{state}) {}

  std::unique_ptr<LevelState, GiveBack> state_;
};

}  // namespace qcws::broker
