#pragma once

#include <array>
#include <cstddef>

namespace qcws::net {

// Memory for coroutines and read buffers, of which a call takes dozens for a moment. While a thread has a
// cache, it gets the block that it freed last, which is still near the core. Any thread may free a block.
class BlockCache {
 public:
  BlockCache();
  BlockCache(const BlockCache&) = delete;
  BlockCache& operator=(const BlockCache&) = delete;
  ~BlockCache();

  static void* allocate(std::size_t size);
  static void free(void* block, std::size_t size) noexcept;

 private:
  struct Spare {
    Spare* next;
    std::size_t count;  // with those after it
  };

  static constexpr std::size_t grain = 64;
  std::array<Spare*, 128> spares_{};  // by size in grains
};

}  // namespace qcws::net
