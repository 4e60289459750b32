#include "monitor/provider_health.h"

#include <bit>

namespace qcws::monitor {

ProviderHealth::Change ProviderHealth::record(Outcome outcome, TimePoint start, TimePoint now) {
  const bool good = is_answer(outcome);
  if (good && failures_ == 0 && in_service_) return Change::none;

  const std::lock_guard lock(mutex_);
  if (!good) last_failure_ = now;
  // A call that began before the last change tells nothing about the time since.
  if (start < changed_) return Change::none;
  if (!in_service_ && !good) return Change::none;
  if (in_service_) {
    const std::uint64_t window = ~std::uint64_t{0} >> (64 - settings_.failure_window);
    failures_ = (failures_ << 1U | (good ? 0U : 1U)) & window;
    if (static_cast<unsigned>(std::popcount(failures_.load())) < settings_.failures_to_eject)
      return Change::none;
  }
  failures_ = 0;
  changed_ = now;
  in_service_ = good;
  return good ? Change::put_back : Change::taken_out;
}

}  // namespace qcws::monitor
