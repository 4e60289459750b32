#include "engine/leases/homes.h"

namespace qcws::engine {

void LeaseHomes::add(const std::shared_ptr<LeaseRun>& run, const broker::Term* term) {
  const std::lock_guard lock(mutex_);
  homes_.insert_or_assign(run->id(), Home{net::LoopHandle::current(), run, term, run->caller()});
}

// A lease that was lost may have come back before its old run has ended.
void LeaseHomes::remove(const std::shared_ptr<LeaseRun>& run) {
  const std::lock_guard lock(mutex_);
  const auto found = homes_.find(run->id());
  if (found == homes_.end()) return;
  if (!found->second.run.owner_before(run) && !run.owner_before(found->second.run)) homes_.erase(found);
}

std::optional<std::string> LeaseHomes::caller_of(const std::string& id) {
  std::optional<Home> home = find(id);
  if (!home) return std::nullopt;
  return std::move(home->caller);
}

bool LeaseHomes::empty() {
  const std::lock_guard lock(mutex_);
  return homes_.empty();
}

void LeaseHomes::for_each(void (*action)(LeaseRun&)) {
  const std::lock_guard lock(mutex_);
  for (const auto& [id, home] : homes_) {
    home.loop.post([lease = home.run, action] {
      if (const auto run = lease.lock()) action(*run);
    });
  }
}

std::optional<LeaseHomes::Home> LeaseHomes::find(const std::string& id) {
  const std::lock_guard lock(mutex_);
  const auto found = homes_.find(id);
  if (found == homes_.end() || (found->second.term != nullptr && found->second.term->is_over))
    return std::nullopt;
  return found->second;
}

}  // namespace qcws::engine
