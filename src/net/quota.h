#pragma once

// Internal to this folder.

#include <atomic>
#include <cstddef>

namespace qcws::net {

// An amount that all loops draw on.
class Quota {
 public:
  explicit Quota(std::size_t limit) : limit_(limit) {}
  std::size_t limit() const { return limit_; }

  // One holder's part, which it gives back at the latest when it goes.
  class Part {
   public:
    explicit Part(Quota& quota) : quota_(quota) {}
    Part(const Part&) = delete;
    Part& operator=(const Part&) = delete;
    ~Part() { release(); }

    // False, and nothing changes, if too little is left.
    bool grow_to(std::size_t size) {
      if (size <= size_) return true;
      const std::size_t more = size - size_;
      std::size_t used = quota_.used_;
      do {
        if (more > quota_.limit_ - used) return false;
      } while (!quota_.used_.compare_exchange_weak(used, used + more));
      size_ = size;
      return true;
    }

    void release() {
      if (size_ > 0) quota_.used_ -= size_;
      size_ = 0;
    }

   private:
    Quota& quota_;
    std::size_t size_ = 0;
  };

 private:
  std::size_t limit_;
  std::atomic<std::size_t> used_ = 0;
};

}  // namespace qcws::net
