#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "discovery/qos_feed.h"
#include "discovery/registry_feed.h"
#include "net/task.h"
#include "soap/wsdl.h"

namespace qcws::discovery {

// Follows the registries and `qos` endpoints, merges them with the catalog file, and publishes each change.
// Use it on one loop, which should serve no requests, and which must stop before the directory goes away.
class Directory {
 public:
  using Publish = std::function<void(std::shared_ptr<const Snapshot>)>;

  Directory(const net::HostPolicy& hosts, Publish publish, std::optional<BuiltInRegistry> built_in = {});

  // Joins a catalog with its WSDLs. Throws InputError for a bad file; a host that fails is only logged.
  net::Task<Snapshot> prepare(Catalog catalog, soap::Loader load = soap::load_document);

  // What would be published with the catalog that prepare() gave, as far as the sources are known.
  Snapshot preview(const Snapshot& written) const;

  // Publishes it, and starts and stops following registries to match.
  void adopt(Snapshot written);

  // Returns once every source has been asked, or registries have had until `deadline`.
  net::Task<void> settle(net::TimePoint deadline);

  // Asks the `qos` endpoints, and the hosts of missing WSDLs, until the loop stops.
  net::Task<void> follow(Duration interval);

  // Reads these services of the built-in registry again, and calls `done` once that is published.
  void refresh_built_in(uddi::Client::Keys services, std::function<void()> done);

  // This alone may be used from any thread.
  SourceBoard& board() { return board_; }

 private:
  struct Follower {
    template <typename Source>
    Follower(Source source, const Guards& guards) : feed(std::move(source), guards) {}

    RegistryFeed feed;
    net::Signal wake;
    bool asked = false;
    bool retired = false;
    std::vector<std::function<void()>> waiting;  // for the next refresh
  };
  using Followers = std::vector<std::shared_ptr<Follower>>;

  net::Task<void> follow_registry(std::shared_ptr<Follower> follower);
  net::Task<void> load_interface(ServiceClass service_class, const soap::Loader& load,
                                 std::shared_ptr<const soap::Interface>& interface);
  net::Task<void> follow_missing_interfaces(Duration interval);
  Merged merge_with(const Snapshot& written) const;
  void publish_if_changed();

  Guards guards_;
  Publish publish_;
  SourceBoard board_;
  QosFeed qos_{guards_, board_};
  net::Signal qos_newcomers_;
  net::Signal registry_asked_;
  std::shared_ptr<Follower> built_in_;
  Followers followers_;  // in the order of precedence
  Snapshot written_;
  std::vector<std::string> tmodels_;
  std::shared_ptr<const Snapshot> published_;
};

struct Discovered {
  std::shared_ptr<const Snapshot> snapshot;
  std::vector<SourceStatus> sources;
};

// Asks every registry and `qos` endpoint of `catalog` once. It blocks, so it is for commands.
Discovered discover_once(Catalog catalog, const net::HostPolicy& hosts);

}  // namespace qcws::discovery
