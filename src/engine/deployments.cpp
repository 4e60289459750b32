#include "engine/deployments.h"

#include <algorithm>
#include <atomic>
#include <set>

#include <fmt/core.h>

#include "broker/destination.h"
#include "engine/process_edits.h"
#include "formats/process_reader.h"
#include "net/log.h"
#include "net/task_mutex.h"
#include "soap/wsdl.h"

namespace qcws::engine {
namespace {

void refuse_if_from_file(const ProcessEntries& entries, const std::string& name) {
  const auto found = entries.find(name);
  if (found != entries.end() && !found->second.deployment.file.empty()) {
    throw InputError(fmt::format("process '{}' comes from one of the broker's files; change it there", name));
  }
}

std::optional<std::string> misfit(const ProcessEntry& entry, const discovery::Snapshot& snapshot) {
  if (!entry.deployment.program) return "it is not linked";
  try {
    check_fit(*entry.deployment.program, snapshot);
    return std::nullopt;
  } catch (const InputError& error) {
    return error.what();
  }
}

net::Task<void> remove_stored(store::AsyncStore& store, const std::string& name, std::int64_t basis) {
  auto removing = store.remove_deployment(name, basis);
  const bool removed = co_await std::move(removing);
  if (!removed) throw InputError(fmt::format("no process named '{}' is deployed", name));
}

}  // namespace

struct Deployments::State {
  broker::Broker& broker;
  store::AsyncStore& store;
  net::TaskMutex changing;
  std::atomic<std::int64_t> revision = 0;  // of the store, as `entries` shows it
  std::mutex mutex;
  std::shared_ptr<const ProcessEntries> entries = std::make_shared<ProcessEntries>();

  std::shared_ptr<const ProcessEntries> current() {
    const std::lock_guard lock(mutex);
    return entries;
  }

  void publish(ProcessEntries next) {
    auto shared = std::make_shared<const ProcessEntries>(std::move(next));
    const std::lock_guard lock(mutex);
    entries.swap(shared);
  }

  soap::Loader loader_for_sent() const {
    return broker::loader_for_clients(broker.live_catalog(), broker.settings().allowed_hosts);
  }

  void check(const Program& program) const {
    const auto live = broker.live_catalog();
    check_fit(program, live->snapshot());
  }

  // A stored process that no longer fits must not keep the broker from starting, nor be lost.
  static net::Task<void> restore(const store::Deployment& stored, ProcessEntries& next) {
    try {
      ProcessEntry entry = co_await parse_entry(stored, stored.name);
      entry.stored = std::make_shared<const store::Deployment>(stored);
      if (!next.emplace(stored.name, std::move(entry)).second) {
        log::warning("process '{}' was deployed, but its file takes precedence", stored.name);
      }
    } catch (const InputError& error) {
      log::warning("deployed process '{}' cannot be read: {}", stored.name, error.what());
    }
  }

  // A process from a file that cannot be used stops the start, and only that.
  net::Task<void> prepare(ProcessEntry& entry, const ProcessEntries& next,
                          discovery::FileWatch* watch) const {
    const bool is_from_file = !entry.deployment.file.empty();
    const bool must_work = is_from_file && watch != nullptr;
    try {
      link(entry, next, watch);
      check(*entry.deployment.program);
    } catch (const InputError& error) {
      if (must_work) throw;
      log::warning("deployed process '{}' cannot run: {}", entry.unlinked->name, error.what());
    }
    if (entry.deployment.interface) co_return;
    try {
      const soap::Loader loader = must_work ? watch->loader() : loader_for_sent();
      co_await read_own_wsdl(entry, loader);
    } catch (const InputError& error) {
      if (must_work) throw;
      log::warning("the WSDL of deployed process '{}' cannot be read: {}", entry.unlinked->name,
                   error.what());
    }
  }

  // For whoever holds `changing`.
  net::Task<void> read_news() {
    const store::Revisions latest = co_await store.revisions();
    if (latest.deployments == revision) co_return;
    const std::vector<store::Deployment> stored = co_await store.list_deployments();
    ProcessEntries next = *current();
    std::erase_if(next, [&](const auto& known) {
      return known.second.stored && std::ranges::find(stored, *known.second.stored) == stored.end();
    });
    std::set<std::string> added;
    for (const store::Deployment& deployment : stored) {
      if (next.contains(deployment.name)) continue;
      added.insert(deployment.name);
      co_await restore(deployment, next);
    }
    for (auto& [name, entry] : next) {
      const auto is_callee = [&caller = entry](const std::string& callee) { return calls(caller, callee); };
      if (added.contains(name) || std::ranges::any_of(added, is_callee))
        co_await prepare(entry, next, nullptr);
    }
    publish(std::move(next));
    revision = latest.deployments;
  }

  // `attempt` changes a copy of the entries and the store. It starts again if another broker was quicker.
  net::Task<void> change(const std::function<net::Task<void>(ProcessEntries&)>& attempt) {
    const net::TaskMutex::Lock lock = co_await changing.lock();
    for (;;) {
      co_await read_news();
      ProcessEntries next = *current();
      try {
        co_await attempt(next);
      } catch (const store::Outdated&) {
        continue;
      }
      publish(std::move(next));
      ++revision;
      break;
    }
  }
};

Deployments::Deployments(broker::Broker& broker, store::AsyncStore& store)
    : state_(new State{broker, store}) {}

Deployments::~Deployments() = default;

net::Task<void> Deployments::load(std::vector<std::filesystem::path> files, discovery::FileWatch& watch) {
  ProcessEntries next;
  for (const std::filesystem::path& file : files) {
    const ProcessEntry entry = co_await read_entry(file, watch);
    add_from_file(next, entry);
  }
  const store::Revisions latest = co_await state_->store.revisions();
  state_->revision = latest.deployments;
  const std::vector<store::Deployment> stored = co_await state_->store.list_deployments();
  for (const store::Deployment& deployment : stored) co_await State::restore(deployment, next);

  for (auto& [name, entry] : next) co_await state_->prepare(entry, next, &watch);
  state_->publish(std::move(next));
}

net::Task<void> Deployments::catch_up(std::int64_t revision) {
  if (revision == state_->revision) co_return;
  const net::TaskMutex::Lock lock = co_await state_->changing.lock();
  co_await state_->read_news();
}

net::Task<void> Deployments::reload(const std::vector<std::filesystem::path>& files,
                                    discovery::FileWatch& watch, const discovery::Snapshot& snapshot,
                                    const std::function<void()>& adopt_catalog) {
  const soap::Loader load = watch.loader();
  std::vector<ProcessEntry> edits;
  for (const std::filesystem::path& file : files) {
    try {
      ProcessEntry edit = co_await read_entry(file, watch);
      co_await read_own_wsdl(edit, load);
      edits.push_back(std::move(edit));
    } catch (const InputError& error) {
      log_broken_edit(file, error);
    }
  }

  const net::TaskMutex::Lock lock = co_await state_->changing.lock();
  ProcessEntries next = with_good_edits(*state_->current(), edits, snapshot, watch);
  const auto live = state_->broker.live_catalog();
  for (const auto& [name, entry] : next) {
    const std::optional<std::string> problem = misfit(entry, snapshot);
    if (problem && !misfit(entry, live->snapshot()))
      throw InputError(fmt::format("the new one would break process '{}': {}", name, *problem));
  }
  const auto replaced = state_->current();
  for (const auto& [name, entry] : *replaced) {
    if (misfit(entry, snapshot) && !misfit(entry, live->snapshot()))
      entry.deployment.program->last_catalog.set(live);
  }
  adopt_catalog();
  state_->publish(std::move(next));
}

net::Task<std::shared_ptr<const Program>> Deployments::deploy(store::Deployment sent) {
  ProcessEntry parsed = co_await parse_entry(sent, "process");
  const std::string name = parsed.unlinked->name;
  const soap::Loader load = state_->loader_for_sent();
  co_await read_own_wsdl(parsed, load);

  sent.name = name;
  parsed.stored = std::make_shared<const store::Deployment>(std::move(sent));

  std::shared_ptr<const Program> program;
  const std::function<net::Task<void>(ProcessEntries&)> attempt = [&](ProcessEntries& next) {
    refuse_if_from_file(next, name);
    ProcessEntry& added = next[name] = parsed;
    link(added, next);
    state_->check(*added.deployment.program);
    for (auto& [other_name, other] : next) {
      if (calls(other, name)) link(other, next);
    }
    program = added.deployment.program;
    return state_->store.save_deployment(*parsed.stored, state_->revision);
  };
  co_await state_->change(attempt);
  co_await state_->store.outlast_other_views();
  log::info("deployed process '{}'", name);
  co_return program;
}

net::Task<void> Deployments::undeploy(std::string name) {
  const std::function<net::Task<void>(ProcessEntries&)> attempt = [&](ProcessEntries& next) {
    refuse_if_from_file(next, name);
    for (const auto& [caller, entry] : next) {
      if (calls(entry, name))
        throw InputError(fmt::format("process '{}' calls '{}'; undeploy it first", caller, name));
    }
    next.erase(name);
    return remove_stored(state_->store, name, state_->revision);
  };
  co_await state_->change(attempt);
  co_await state_->store.outlast_other_views();
  log::info("undeployed process '{}'", name);
}

std::shared_ptr<const Program> Deployments::compile(std::string_view source) const {
  auto program = link(formats::parse_process(source, "process"), {}, *state_->current());
  state_->check(*program);
  return program;
}

std::shared_ptr<const Program> Deployments::find(std::string_view name) const {
  const auto entries = state_->current();
  const auto found = entries->find(name);
  return found == entries->end() ? nullptr : found->second.deployment.program;
}

Deployment Deployments::describe(std::string_view name) const {
  const auto entries = state_->current();
  const auto found = entries->find(name);
  return found == entries->end() ? Deployment() : found->second.deployment;
}

std::vector<Deployment> Deployments::list() const {
  const auto entries = state_->current();
  std::vector<Deployment> deployments;
  for (const auto& [name, entry] : *entries) {
    if (entry.deployment.program) deployments.push_back(entry.deployment);
  }
  return deployments;
}

}  // namespace qcws::engine
