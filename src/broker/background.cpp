#include "broker/background.h"

namespace qcws::broker {

Background::Token Background::begin() {
  const auto end = [this](void*) {
    const std::lock_guard lock(mutex_);
    if (--running_ == 0) ended_.notify_all();
  };
  {
    const std::lock_guard lock(mutex_);
    ++running_;
  }
  return {this, end};
}

bool Background::wait(Duration patience) {
  std::unique_lock lock(mutex_);
  return ended_.wait_for(lock, patience, [this] { return running_ == 0; });
}

}  // namespace qcws::broker
