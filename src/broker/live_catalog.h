#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "discovery/snapshot.h"
#include "model/plan.h"
#include "monitor/level_monitor.h"
#include "net/url.h"

namespace qcws::broker {

// What the broker knows of a level from using it. It outlives the snapshots.
struct LevelState {
  std::atomic<std::int64_t> slots_taken = 0;
  monitor::LevelMonitor monitor;
};

struct LiveLevel {
  const ServiceClass* service_class = nullptr;
  const Provider* provider = nullptr;
  const Level* level = nullptr;
  std::optional<net::Url> url;  // unset if it has no usable endpoint
  std::shared_ptr<LevelState> state;
};

// A snapshot of the catalog joined with each level's live state.
class LiveCatalog {
 public:
  // Levels that `previous` knows keep their state.
  LiveCatalog(std::shared_ptr<const discovery::Snapshot> snapshot, const LiveCatalog* previous);

  const discovery::Snapshot& snapshot() const { return *snapshot_; }
  const Catalog& catalog() const { return snapshot_->catalog; }

  // In the catalog's order.
  const std::vector<LiveLevel>& levels() const { return levels_; }

  // The most levels that any class has.
  std::size_t largest_class() const { return largest_class_; }

  const LiveLevel& at(CandidateIndex index) const {
    return levels_[first_level_[index.service_class][index.provider] + index.level];
  }

 private:
  std::shared_ptr<const discovery::Snapshot> snapshot_;
  std::vector<LiveLevel> levels_;
  std::size_t largest_class_ = 0;
  std::vector<std::vector<std::size_t>> first_level_;  // by class and provider
};

}  // namespace qcws::broker
