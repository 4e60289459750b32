#include "engine/deployments.h"

#include <algorithm>
#include <set>
#include <span>

#include <fmt/core.h>

#include "engine/step_request.h"
#include "formats/file.h"
#include "formats/process_reader.h"
#include "net/log.h"
#include "net/task_mutex.h"
#include "soap/wsdl.h"

namespace qcws::engine {
namespace {

struct Entry {
  std::shared_ptr<const Process> unlinked;
  Deployment deployment;
};

using Entries = std::map<std::string, Entry, std::less<>>;

// Callees are deployed processes or, for one that came from a file, the files beside it.
std::shared_ptr<const Program> link(Process process, const std::filesystem::path& file,
                                    const Entries& entries, discovery::FileWatch* watch = nullptr) {
  formats::link_subprocesses(process, [&](const std::string& name) -> std::optional<Process> {
    if (const auto found = entries.find(name); found != entries.end()) return *found->second.unlinked;
    if (file.empty()) return std::nullopt;
    if (watch != nullptr) watch->add(file.parent_path() / (name + ".xml"));
    return formats::processes_in(file.parent_path())(name);
  });
  return std::make_shared<const Program>(std::move(process));
}

void link(Entry& entry, const Entries& entries, discovery::FileWatch* watch = nullptr) {
  entry.deployment.program = link(*entry.unlinked, entry.deployment.file, entries, watch);
}

bool calls(const Entry& entry, const std::string& callee) {
  bool found = false;
  if (!entry.deployment.program) return found;
  for_each_activity(entry.deployment.program->process().body, [&](const Activity& activity) {
    found |= activity.kind == Activity::Kind::subprocess && activity.behaviour->callee == callee;
  });
  return found;
}

void refuse_if_from_file(const Entries& entries, const std::string& name) {
  const auto found = entries.find(name);
  if (found != entries.end() && !found->second.deployment.file.empty()) {
    throw InputError(fmt::format("process '{}' comes from one of the broker's files; change it there", name));
  }
}

Entry parse_entry(std::string_view source, const std::string& name) {
  return {std::make_shared<const Process>(formats::parse_process(source, name))};
}

net::Task<void> read_own_wsdl(Entry& entry, const soap::Loader& load) {
  const Process& process = *entry.unlinked;
  if (process.wsdl.empty()) co_return;
  const std::filesystem::path& file = entry.deployment.file;
  const Position named_at{file.empty() ? "process" : file.string()};
  net::Task<soap::Interface> reading = soap::read_interface(process.wsdl, named_at, load);
  soap::Interface interface = co_await std::move(reading);
  entry.deployment.interface = std::make_shared<const soap::Interface>(std::move(interface));
}

Entry read_entry(const std::filesystem::path& file, discovery::FileWatch& watch) {
  watch.add(file);
  Process process = formats::parse_process(formats::read_file(file), file.string(), file.parent_path());
  return {std::make_shared<const Process>(std::move(process)), {.file = file}};
}

// It may take the place of a process that came through Deploy.
void add_from_file(Entries& entries, const Entry& entry) {
  const std::string& name = entry.unlinked->name;
  Entry& place = entries[name];
  if (!place.deployment.file.empty()) {
    throw InputError({entry.deployment.file.string()}, fmt::format("process '{}' is already defined in {}",
                                                                   name, place.deployment.file.string()));
  }
  place = entry;
}

void check_fit(const Program& program, const discovery::Snapshot& snapshot) {
  formats::check_against(program.process(), snapshot.catalog);
  check_operations(program.process(), snapshot);
}

std::optional<std::string> misfit(const Entry& entry, const discovery::Snapshot& snapshot) {
  if (!entry.deployment.program) return "it is not linked";
  try {
    check_fit(*entry.deployment.program, snapshot);
    return std::nullopt;
  } catch (const InputError& error) {
    return error.what();
  }
}

// Puts `edits` in place of what their files held, and links them and their callers anew.
Entries with_edits(Entries entries, std::span<const Entry> edits, const discovery::Snapshot& snapshot,
                   discovery::FileWatch& watch) {
  std::set<std::string> touched;
  for (const Entry& edit : edits) {
    touched.insert(edit.unlinked->name);
    std::erase_if(entries, [&](const auto& known) {
      if (known.second.deployment.file != edit.deployment.file) return false;
      touched.insert(known.first);
      return true;
    });
  }
  for (const Entry& edit : edits) add_from_file(entries, edit);
  for (auto& [name, entry] : entries) {
    const bool is_edit = touched.contains(name);
    const auto is_callee = [&caller = entry](const std::string& callee) { return calls(caller, callee); };
    if (!is_edit && std::ranges::none_of(touched, is_callee)) continue;
    link(entry, entries, &watch);
    if (is_edit) check_fit(*entry.deployment.program, snapshot);
  }
  return entries;
}

void log_broken_edit(const std::filesystem::path& file, const InputError& error) {
  log::error("the old process from {} stays in use: {}", file.string(), error.what());
}

// Edits may need each other, so all are tried at once before each is tried alone.
Entries with_good_edits(Entries entries, std::span<const Entry> edits, const discovery::Snapshot& snapshot,
                        discovery::FileWatch& watch) {
  try {
    return with_edits(entries, edits, snapshot, watch);
  } catch (const InputError& error) {
    log::debug("the process files cannot all be used: {}", error.what());
  }
  for (const Entry& edit : edits) {
    try {
      entries = with_edits(entries, std::span(&edit, 1), snapshot, watch);
    } catch (const InputError& error) {
      log_broken_edit(edit.deployment.file, error);
    }
  }
  return entries;
}

}  // namespace

struct Deployments::State {
  broker::Broker& broker;
  store::AsyncStore& store;
  net::TaskMutex changing;
  std::mutex mutex;
  std::shared_ptr<const Entries> entries = std::make_shared<Entries>();

  std::shared_ptr<const Entries> current() {
    const std::lock_guard lock(mutex);
    return entries;
  }

  void publish(Entries next) {
    auto shared = std::make_shared<const Entries>(std::move(next));
    const std::lock_guard lock(mutex);
    entries.swap(shared);
  }

  void check(const Program& program) const {
    const auto live = broker.live_catalog();
    check_fit(program, live->snapshot());
  }

  // A stored process that no longer fits must not keep the broker from starting, nor be lost.
  void restore(const store::Deployment& stored, Entries& next) const {
    try {
      if (!next.emplace(stored.name, parse_entry(stored.source, stored.name)).second) {
        log::warning("process '{}' was deployed, but its file takes precedence", stored.name);
      }
    } catch (const InputError& error) {
      log::warning("deployed process '{}' cannot be read: {}", stored.name, error.what());
    }
  }
};

Deployments::Deployments(broker::Broker& broker, store::AsyncStore& store)
    : state_(new State{broker, store}) {}

Deployments::~Deployments() = default;

net::Task<void> Deployments::load(std::vector<std::filesystem::path> files, discovery::FileWatch& watch) {
  const soap::Loader load = watch.loader();
  Entries next;
  for (const std::filesystem::path& file : files) add_from_file(next, read_entry(file, watch));
  const std::vector<store::Deployment> stored = co_await state_->store.list_deployments();
  for (const store::Deployment& deployment : stored) state_->restore(deployment, next);

  for (auto& [name, entry] : next) {
    try {
      link(entry, next, &watch);
      state_->check(*entry.deployment.program);
    } catch (const InputError& error) {
      if (!entry.deployment.file.empty()) throw;
      log::warning("deployed process '{}' cannot run: {}", name, error.what());
    }
    try {
      co_await read_own_wsdl(entry, load);
    } catch (const InputError& error) {
      if (!entry.deployment.file.empty()) throw;
      log::warning("the WSDL of deployed process '{}' cannot be read: {}", name, error.what());
    }
  }
  state_->publish(std::move(next));
}

net::Task<void> Deployments::reload(const std::vector<std::filesystem::path>& files,
                                    discovery::FileWatch& watch, const discovery::Snapshot& snapshot,
                                    const std::function<void()>& adopt_catalog) {
  const soap::Loader load = watch.loader();
  std::vector<Entry> edits;
  for (const std::filesystem::path& file : files) {
    try {
      Entry edit = read_entry(file, watch);
      co_await read_own_wsdl(edit, load);
      edits.push_back(std::move(edit));
    } catch (const InputError& error) {
      log_broken_edit(file, error);
    }
  }

  const net::TaskMutex::Lock lock = co_await state_->changing.lock();
  Entries next = with_good_edits(*state_->current(), edits, snapshot, watch);
  const auto live = state_->broker.live_catalog();
  for (const auto& [name, entry] : next) {
    const std::optional<std::string> problem = misfit(entry, snapshot);
    if (problem && !misfit(entry, live->snapshot()))
      throw InputError(fmt::format("the new one would break process '{}': {}", name, *problem));
  }
  adopt_catalog();
  state_->publish(std::move(next));
}

net::Task<std::shared_ptr<const Program>> Deployments::deploy(std::string source) {
  Entry parsed = parse_entry(source, "process");
  const std::string name = parsed.unlinked->name;
  const soap::Loader load = soap::load_document;
  co_await read_own_wsdl(parsed, load);

  const net::TaskMutex::Lock lock = co_await state_->changing.lock();
  Entries next = *state_->current();
  refuse_if_from_file(next, name);
  Entry& added = next[name] = std::move(parsed);
  link(added, next);
  state_->check(*added.deployment.program);
  for (auto& [other_name, other] : next) {
    if (calls(other, name)) link(other, next);
  }

  store::Deployment stored{name, std::move(source)};
  co_await state_->store.save_deployment(std::move(stored));
  std::shared_ptr<const Program> program = added.deployment.program;
  state_->publish(std::move(next));
  log::info("deployed process '{}'", name);
  co_return program;
}

net::Task<void> Deployments::undeploy(std::string name) {
  const net::TaskMutex::Lock lock = co_await state_->changing.lock();
  Entries next = *state_->current();
  refuse_if_from_file(next, name);
  for (const auto& [caller, entry] : next) {
    if (calls(entry, name))
      throw InputError(fmt::format("process '{}' calls '{}'; undeploy it first", caller, name));
  }
  next.erase(name);
  const bool removed = co_await state_->store.remove_deployment(name);
  if (!removed) throw InputError(fmt::format("no process named '{}' is deployed", name));
  state_->publish(std::move(next));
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
