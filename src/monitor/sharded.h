#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>

namespace qcws::monitor {

// 0 for the first thread that asks, 1 for the second, and so on.
inline std::size_t thread_number() {
  static std::atomic<std::size_t> threads = 0;
  thread_local const std::size_t number = threads++;
  return number;
}

// Counts that many threads add to. Each has a copy of its own, so only a reader ever makes it wait, and a
// reader sees no update half done. `Counts` needs +=.
template <typename Counts>
class Sharded {
 public:
  template <typename Change>
  void update(const Change& change) {
    Shard& shard = shards_[thread_number() % shards_.size()];
    const std::lock_guard lock(shard.mutex);
    if (!shard.counts) shard.counts = std::make_unique<Padded>();
    change(shard.counts->value);
  }

  Counts sum() const {
    Counts total{};
    for (const Shard& shard : shards_) {
      const std::lock_guard lock(shard.mutex);
      if (shard.counts) total += shard.counts->value;
    }
    return total;
  }

 private:
  static constexpr std::size_t cache_line = 64;

  struct alignas(cache_line) Padded {
    Counts value{};
  };

  struct alignas(cache_line) Shard {
    mutable std::mutex mutex;
    std::unique_ptr<Padded> counts;
  };

  std::array<Shard, 64> shards_;
};

}  // namespace qcws::monitor
