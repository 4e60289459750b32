#include "broker/commitments.h"

#include "net/task_group.h"

namespace qcws::broker {

void Commitments::add(const std::string& url, const discovery::SlotName& slot) {
  const std::lock_guard lock(mutex_);
  entries_.emplace(slot.id, Entry{url, slot});
}

void Commitments::remove(const std::string& id) {
  const std::lock_guard lock(mutex_);
  entries_.erase(id);
}

net::Task<void> Commitments::release_all(Duration patience) {
  std::unordered_map<std::string, Entry> held;
  {
    const std::lock_guard lock(mutex_);
    held.swap(entries_);
  }
  const net::TimePoint deadline = net::Clock::now() + patience;
  net::TaskGroup releasing;
  for (const auto& [id, entry] : held)
    releasing.start(discovery::release_slot(entry.url, entry.slot, deadline));
  co_await releasing.join();
}

}  // namespace qcws::broker
