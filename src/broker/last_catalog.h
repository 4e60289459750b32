#pragma once

#include <atomic>
#include <memory>
#include <utility>

namespace qcws::broker {

class LiveCatalog;

// The last catalog that fitted a process, once a reload has replaced the two together. Requests that began
// with the old process plan on it. One thread sets it, before the new catalog is published.
class LastCatalog {
 public:
  void set(std::shared_ptr<const LiveCatalog> catalog) {
    if (is_set_) return;
    catalog_ = std::move(catalog);
    is_set_ = true;
  }

  std::shared_ptr<const LiveCatalog> in_place_of(std::shared_ptr<const LiveCatalog> latest) const {
    if (is_set_) return catalog_;
    return latest;
  }

 private:
  std::shared_ptr<const LiveCatalog> catalog_;
  std::atomic<bool> is_set_ = false;
};

}  // namespace qcws::broker
