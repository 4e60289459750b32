#pragma once

#include <map>
#include <memory>
#include <string>

#include "model/catalog.h"
#include "net/clock.h"

namespace qcws::demo {

// A provider's own count of one level's slots. For use on one loop.
class SlotBook {
 public:
  explicit SlotBook(const Level& level) : capacity_(level.capacity), load_(level.load) {}

  // False if the level is full. A known id is renewed, and takes no second slot.
  bool reserve(const std::string& id, net::TimePoint until, net::TimePoint now);
  void release(const std::string& id);

  // Keeps a slot busy while the result lives: that of `commitment` if it is valid and idle, else a free one.
  // Null if the level is full.
  std::shared_ptr<void> occupy(const std::string& commitment, net::TimePoint now);

  // The slots in use without a commitment, which is to say by clients other than the broker.
  std::int64_t load() const { return load_; }

 private:
  struct Commitment {
    net::TimePoint until;
    bool busy = false;  // a running call keeps its slot, even once that is released or has expired
  };

  void forget_ended(net::TimePoint now);
  bool is_full() const { return load_ + std::ssize(commitments_) >= capacity_; }

  std::int64_t capacity_;
  std::int64_t load_;
  std::map<std::string, Commitment> commitments_;
};

}  // namespace qcws::demo
