#pragma once

#include <memory>
#include <utility>

namespace qcws::select {

// Lends out this thread's spare `Memory`, so that its vectors keep their storage from one call to the next.
// A nested call finds the spare taken and gets a new one. Memory that `is_large()` is freed, not kept.
template <typename Memory>
class Scratch {
 public:
  Scratch() : memory_(spare() ? std::move(spare()) : std::make_unique<Memory>()) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    if (!memory_->is_large()) spare() = std::move(memory_);
  }

  Memory& operator*() const { return *memory_; }
  Memory* operator->() const { return memory_.get(); }

 private:
  static std::unique_ptr<Memory>& spare() {
    thread_local std::unique_ptr<Memory> memory;
    return memory;
  }

  std::unique_ptr<Memory> memory_;
};

}  // namespace qcws::select
