#pragma once

#include <condition_variable>
#include <cstddef>
#include <memory>
#include <mutex>

#include "model/units.h"

namespace qcws::broker {

// Counts work that goes on after its request has been answered, so that a broker that stops can wait for it.
class Background {
 public:
  // The work counts until the last copy of its token is gone.
  using Token = std::shared_ptr<void>;
  Token begin();

  // Blocks. False if work is left after `patience`.
  bool wait(Duration patience);

 private:
  std::mutex mutex_;
  std::condition_variable ended_;
  std::size_t running_ = 0;
};

}  // namespace qcws::broker
