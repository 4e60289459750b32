#include "net/block_cache.h"

#include <new>
#include <utility>

namespace qcws::net {
namespace {

#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t most_spares = 0;  // reuse would hide a use after free
#else
constexpr std::size_t most_spares = 128;  // of each size
#endif

thread_local BlockCache* thread_cache = nullptr;

}  // namespace

BlockCache::BlockCache() {
  if (thread_cache == nullptr) thread_cache = this;
}

BlockCache::~BlockCache() {
  if (thread_cache == this) thread_cache = nullptr;
  for (Spare* spare : spares_) {
    while (spare != nullptr) ::operator delete(std::exchange(spare, spare->next));
  }
}

void* BlockCache::allocate(std::size_t size) {
  const std::size_t grains = (size + grain - 1) / grain;
  if (thread_cache != nullptr && grains < thread_cache->spares_.size()) {
    if (Spare*& first = thread_cache->spares_[grains]) return std::exchange(first, first->next);
  }
  return ::operator new(grains* grain);
}

void BlockCache::free(void* block, std::size_t size) noexcept {
  const std::size_t grains = (size + grain - 1) / grain;
  if (thread_cache != nullptr && grains < thread_cache->spares_.size()) {
    Spare*& first = thread_cache->spares_[grains];
    const std::size_t count = first == nullptr ? 1 : first->count + 1;
    if (count <= most_spares) {
      first = new (block) Spare{first, count};
      return;
    }
  }
  ::operator delete(block);
}

}  // namespace qcws::net
