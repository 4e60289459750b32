#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "broker/slot_queue.h"
#include "discovery/commitment_client.h"
#include "discovery/snapshot.h"
#include "model/plan.h"
#include "monitor/level_monitor.h"
#include "monitor/meters.h"
#include "monitor/provider_health.h"
#include "net/url.h"

namespace qcws::broker {

// What the broker knows of a level or a provider from using it. Both outlive the snapshots.
struct LevelState {
  explicit LevelState(const monitor::Settings& settings) : monitor(settings) {}

  std::atomic<std::int64_t> slots_taken = 0;
  std::atomic<std::int64_t> slots = 0;  // that all brokers have between them, by the latest catalog

  // These three change only among brokers that share a database.
  std::atomic<std::int64_t> slots_allowed = 0;    // borrowed by this one
  std::atomic<std::int64_t> slots_elsewhere = 0;  // that the others need
  std::atomic<bool> is_shared_out = false;        // the cluster is following this level

  SlotQueue queue;
  monitor::LevelMonitor monitor;
};

struct ProviderState {
  explicit ProviderState(const monitor::Settings& settings) : health(settings) {}

  bool has_just_failed(net::TimePoint now) const {
    return health.last_failure() >= now - std::chrono::seconds(1);
  }

  monitor::ProviderHealth health;
  monitor::CallTable::Handle series;
  std::atomic<std::size_t> retries = 0;  // that are running on it
  std::atomic<bool> is_drained = false;  // by the operator
};

struct LiveLevel {
  CandidateIndex index;
  const ServiceClass* service_class = nullptr;
  const Provider* provider = nullptr;
  const Level* level = nullptr;
  std::optional<net::Url> url;  // unset if it has no usable endpoint
  Duration promised_time{};     // with transmission
  Amount call_cost = 0;         // likewise
  Amount fastest_cost = 0;      // `call_cost` of the fastest level of its class
  std::shared_ptr<LevelState> state;
  std::shared_ptr<ProviderState> provider_state;
  std::shared_ptr<const net::Credentials> qos_credentials;  // null for most
  std::shared_ptr<const net::HostGuard> qos_guard;          // null if the operator wrote the `qos` URL

  std::int64_t slots_in_use() const { return state->slots_taken + state->slots_elsewhere; }
  bool has_room() const { return slots_in_use() < level->capacity - level->load; }
  bool in_service() const { return provider_state->health.in_service(); }
  bool is_drained() const { return provider_state->is_drained; }

  monitor::Estimate estimate(std::string_view operation, net::TimePoint now) const {
    return state->monitor.estimate(operation, *level, promised_time, now);
  }

  discovery::SlotName slot_name(std::string commitment_id) const {
    return {service_class->name,      provider->name, level->name,
            std::move(commitment_id), qos_guard,      qos_credentials};
  }

  // Counts a call for or against the provider, and logs when that takes it out of service or puts it back.
  void judge_provider(Outcome outcome, net::TimePoint start, net::TimePoint now) const;
};

// A snapshot of the catalog joined with each level's live state.
class LiveCatalog {
 public:
  // Levels that `previous` knows keep their state. `settings` must outlive every state.
  LiveCatalog(std::shared_ptr<const discovery::Snapshot> snapshot, const LiveCatalog* previous,
              const monitor::Settings& settings);

  const discovery::Snapshot& snapshot() const { return *snapshot_; }
  const Catalog& catalog() const { return snapshot_->catalog; }

  // In the catalog's order.
  const std::vector<LiveLevel>& levels() const { return levels_; }

  // The most levels that any class has.
  std::size_t largest_class() const { return largest_class_; }

  const LiveLevel& at(CandidateIndex index) const {
    return levels_[first_level_[index.service_class][index.provider] + index.level];
  }

  // Counts the calls that are forwarded to a class of catalog().
  monitor::ExecutionTable::Handle& series_of(const ServiceClass& service_class) const {
    return class_series_[static_cast<std::size_t>(&service_class - catalog().classes.data())];
  }

  // Null if there is none.
  const LiveLevel* find(std::string_view service_class, std::string_view provider,
                        std::string_view level) const;

  // For work that a provider has begun: if the level has left the catalog, another of the provider's.
  const LiveLevel* find_or_sibling(std::string_view service_class, std::string_view provider,
                                   std::string_view level) const;

 private:
  std::shared_ptr<const discovery::Snapshot> snapshot_;
  mutable std::vector<monitor::ExecutionTable::Handle> class_series_;
  std::vector<LiveLevel> levels_;
  std::size_t largest_class_ = 0;
  std::vector<std::vector<std::size_t>> first_level_;  // by class and provider
};

}  // namespace qcws::broker
