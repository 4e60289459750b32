#pragma once

#include <memory>
#include <mutex>

#include "broker/background.h"
#include "broker/commitments.h"
#include "broker/live_catalog.h"
#include "broker/planner.h"
#include "broker/settings.h"
#include "discovery/snapshot.h"
#include "store/drains.h"

namespace qcws::broker {

class Cluster;

// What all requests share. Safe to use from any thread.
class Broker {
 public:
  explicit Broker(const Settings& settings) : settings_(settings), planner_(settings_, meters_) {}

  const Settings& settings() const { return settings_; }

  Planner& planner() { return planner_; }
  monitor::Meters& meters() { return meters_; }
  Background& background() { return background_; }
  Commitments& commitments() { return commitments_; }

  // Null without a database. Set it before the first request; it must outlive the last.
  Cluster* cluster() const { return cluster_; }
  void join(Cluster* cluster) { cluster_ = cluster; }

  // Later requests use this snapshot; those under way keep theirs.
  void publish(std::shared_ptr<const discovery::Snapshot> snapshot);

  std::shared_ptr<const LiveCatalog> live_catalog() const;

  // New plans avoid these providers, in this snapshot and in later ones.
  void set_drained(store::DrainedProviders providers);
  bool is_drained(const std::string& service_class, const std::string& provider) const;

 private:
  void mark_drained(const LiveCatalog& catalog) const;

  Settings settings_;
  monitor::Meters meters_;
  Cluster* cluster_ = nullptr;
  Background background_;
  Commitments commitments_;
  Planner planner_;
  std::mutex publishing_;
  mutable std::mutex draining_;
  store::DrainedProviders drained_;
  mutable std::mutex mutex_;
  std::shared_ptr<const LiveCatalog> live_catalog_;
};

}  // namespace qcws::broker
