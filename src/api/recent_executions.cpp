#include "api/recent_executions.h"

#include <algorithm>
#include <atomic>

namespace qcws::api {

void RecentExecutions::keep(ExecutionRecord record) {
  static std::atomic<std::size_t> threads = 0;
  thread_local const std::size_t thread = threads++;
  Shelf& shelf = shelves_[thread % shelves_.size()];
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

}  // namespace qcws::api
