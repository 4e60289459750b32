#include "broker/slot.h"

namespace qcws::broker {

std::optional<Slot> Slot::take(const LiveLevel& level) {
  const std::int64_t ours = level.level->capacity - level.level->load;
  std::int64_t taken = level.state->slots_taken;
  do {
    if (taken >= ours) return std::nullopt;
  } while (!level.state->slots_taken.compare_exchange_weak(taken, taken + 1));
  return Slot(level.state);
}

}  // namespace qcws::broker
