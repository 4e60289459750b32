#include "api/recent_executions.h"

#include <algorithm>

#include "monitor/sharded.h"

namespace qcws::api {

void RecentExecutions::keep(ExecutionRecord record) {
  Shelf& shelf = shelves_[monitor::thread_number() % shelves_.size()];
  const std::lock_guard lock(shelf.mutex);
  if (shelf.records.size() < per_thread) return shelf.records.push_back(std::move(record));
  // A copy fills the old record's memory, which would be slow to free and to use again after so long.
  shelf.records[shelf.oldest] = record;
  shelf.oldest = (shelf.oldest + 1) % per_thread;
}

std::optional<ExecutionRecord> RecentExecutions::find(std::string_view id) const {
  for (const Shelf& shelf : shelves_) {
    const std::lock_guard lock(shelf.mutex);
    const auto found = std::ranges::find(shelf.records, id, &ExecutionRecord::id);
    if (found != shelf.records.end()) return *found;
  }
  return std::nullopt;
}

std::vector<ExecutionRecord> RecentExecutions::list(const store::ExecutionFilter& filter) const {
  std::vector<ExecutionRecord> found;
  for (const Shelf& shelf : shelves_) {
    const std::size_t most = found.size() + filter.limit;
    const std::lock_guard lock(shelf.mutex);
    const std::size_t count = shelf.records.size();
    for (std::size_t left = count; left > 0 && found.size() < most; --left) {
      const ExecutionRecord& record = shelf.records[(shelf.oldest + left - 1) % count];
      if (filter.admits(record)) found.push_back(record);
    }
  }
  return found;
}

}  // namespace qcws::api
