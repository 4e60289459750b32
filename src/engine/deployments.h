#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "broker/broker.h"
#include "discovery/file_watch.h"
#include "engine/program.h"
#include "net/task.h"
#include "store/async_store.h"

namespace qcws::engine {

struct Deployment {
  std::shared_ptr<const Program> program;
  std::filesystem::path file;  // empty if it came through Deploy
  // The process's own WSDL. Null if it names none, or if a stored one's could not be read at the start.
  std::shared_ptr<const soap::Interface> interface;
};

// Throws InputError for the construct that keeps a BPEL process from running here, if there is one.
void refuse_obstacles(const Process& process);

// The processes that can be called by name. Safe to use from any thread.
// What the user got wrong is thrown as InputError, and changes nothing.
class Deployments {
 public:
  Deployments(broker::Broker& broker, store::AsyncStore& store);
  ~Deployments();

  // Reads the operator's process files and what was deployed before.
  net::Task<void> load(std::vector<std::filesystem::path> files, discovery::FileWatch& watch);

  // Reads the files again, for the catalog in `snapshot`. A broken edit is logged and leaves that process as
  // it was. If the catalog would break a process, it throws; if not, it calls `adopt_catalog` and then
  // changes over.
  net::Task<void> reload(const std::vector<std::filesystem::path>& files, discovery::FileWatch& watch,
                         const discovery::Snapshot& snapshot, const std::function<void()>& adopt_catalog);

  // Takes over what other brokers have changed, unless `revision` of the store is known already.
  net::Task<void> catch_up(std::int64_t revision);

  // Adds or replaces a process, durably, and returns it. Its name is the one in its source.
  net::Task<std::shared_ptr<const Program>> deploy(store::Deployment sent);
  net::Task<void> undeploy(std::string name);

  // Compiles a process that came with a request. It may call deployed ones. One in BPEL can only be planned.
  std::shared_ptr<const Program> compile(std::string_view source) const;

  // Null if there is none.
  std::shared_ptr<const Program> find(std::string_view name) const;

  // Its program is null if there is none.
  Deployment describe(std::string_view name) const;

  // In the order of their names.
  std::vector<Deployment> list() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace qcws::engine
