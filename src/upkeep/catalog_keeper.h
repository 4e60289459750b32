#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "broker/broker.h"
#include "discovery/directory.h"
#include "discovery/file_watch.h"
#include "engine/deployments.h"
#include "net/loops.h"

namespace qcws::upkeep {

struct CatalogSettings {
  std::filesystem::path catalog;
  std::vector<std::filesystem::path> processes;
  Duration qos_interval{};
  net::HostPolicy hosts;
};

// Keeps the broker's catalog and the operator's processes up to date, on a thread of its own.
// Safe to use from any thread.
class CatalogKeeper {
 public:
  CatalogKeeper(const CatalogSettings& settings, broker::Broker& broker, engine::Deployments& deployments,
                std::optional<discovery::BuiltInRegistry> built_in);

  // Blocks until everything is loaded for the first time. Throws InputError for a bad file.
  void start();

  // Has the files read again soon, changed or not.
  void request_reload();

  // Returns once requests see these services as the built-in registry has them now.
  net::Task<void> catch_up(uddi::Client::Keys services);

  std::vector<discovery::SourceStatus> sources() { return directory_.board().statuses(); }

 private:
  net::Task<void> load();
  net::Task<void> watch_files();
  net::Task<void> reload();
  net::Task<discovery::Snapshot> read_catalog();
  void publish(std::shared_ptr<const discovery::Snapshot> snapshot);

  std::filesystem::path catalog_file_;
  std::vector<std::filesystem::path> process_files_;
  Duration qos_interval_;
  broker::Broker& broker_;
  engine::Deployments& deployments_;
  discovery::Directory directory_;
  discovery::FileWatch files_;
  net::Signal reload_requested_;
  // Held until no request uses them, since freeing a large one would stall that request's loop.
  std::vector<std::shared_ptr<const broker::LiveCatalog>> replaced_;
  net::Loops thread_{1};  // last, so that it stops first
};

}  // namespace qcws::upkeep
