#pragma once

#include <array>
#include <cstddef>
#include <mutex>
#include <optional>
#include <string_view>
#include <vector>

#include "model/execution.h"
#include "store/execution_filter.h"

namespace qcws::api {

// The latest records that are not worth a write to the store. Safe to use from any thread: each keeps its
// records on a shelf of its own, so only a reader ever makes it wait.
class RecentExecutions {
 public:
  static constexpr std::size_t per_thread = 4096;

  void keep(ExecutionRecord record);
  std::optional<ExecutionRecord> find(std::string_view id) const;

  // The newest `filter.limit` of each shelf, in no order.
  std::vector<ExecutionRecord> list(const store::ExecutionFilter& filter) const;

 private:
  struct alignas(64) Shelf {
    mutable std::mutex mutex;
    std::vector<ExecutionRecord> records;
    std::size_t oldest = 0;
  };

  std::array<Shelf, 64> shelves_;
};

}  // namespace qcws::api
