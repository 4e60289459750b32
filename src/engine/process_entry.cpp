#include "engine/process_entry.h"

#include <algorithm>

#include <fmt/core.h>

#include "bpel/imports.h"
#include "bpel/own_interface.h"
#include "formats/process_reader.h"
#include "net/log.h"
#include "xml/file.h"

namespace qcws::engine {
namespace {

net::Task<void> compile_bpel(ProcessEntry& entry, std::string_view source, const bpel::FileSource& files) {
  const Process& process = *entry.unlinked;
  refuse_obstacles(process);
  bpel::Imports imports = co_await bpel::read_imports(*process.bpel, source, files);
  const auto definitions = std::make_shared<const bpel::Definitions>(std::move(imports));
  const auto program = std::make_shared<const Program>(process, definitions);
  entry.deployment.program = program;
  entry.deployment.interface =
      std::make_shared<const soap::Interface>(bpel::own_interface(*definitions, program->starts()));
  for (const std::string& warning : process.warnings) log::warning("{}", warning);
}

}  // namespace

void refuse_obstacles(const Process& process) {
  const std::vector<bpel::Obstacle>& obstacles = process.bpel->obstacles;
  const auto long_running =
      std::ranges::find(obstacles, bpel::Obstacle::Kind::long_running, &bpel::Obstacle::kind);
  if (long_running != obstacles.end()) {
    throw InputError(
        long_running->position,
        fmt::format("process '{}' is long-running because of {}, so the broker cannot run it. Run it in "
                    "your own BPEL engine, and have that call its partners through leases (Reserve)",
                    process.name, long_running->construct));
  }
  if (obstacles.empty()) return;
  throw InputError(obstacles.front().position,
                   fmt::format("process '{}' can be planned but not run, because of {}", process.name,
                               obstacles.front().construct));
}

net::Task<ProcessEntry> parse_entry(const store::Deployment& sent, std::string name) {
  ProcessEntry entry;
  entry.unlinked = std::make_shared<const Process>(formats::parse_process(sent.source, name));
  if (entry.unlinked->bpel) {
    const bpel::FileSource files = bpel::files_sent(sent.imports);
    co_await compile_bpel(entry, sent.source, files);
  } else if (!sent.imports.empty()) {
    throw InputError("only a BPEL process takes imported files");
  }
  co_return entry;
}

net::Task<void> read_own_wsdl(ProcessEntry& entry, const soap::Loader& load) {
  const Process& process = *entry.unlinked;
  if (process.wsdl.empty()) co_return;
  const std::filesystem::path& file = entry.deployment.file;
  const Position named_at{file.empty() ? "process" : file.string()};
  net::Task<soap::Interface> reading = soap::read_interface(process.wsdl, named_at, load);
  soap::Interface interface = co_await std::move(reading);
  entry.deployment.interface = std::make_shared<const soap::Interface>(std::move(interface));
}

net::Task<ProcessEntry> read_entry(const std::filesystem::path& file, discovery::FileWatch& watch) {
  watch.add(file);
  const std::string source = xml::read_file(file);
  ProcessEntry entry;
  entry.unlinked =
      std::make_shared<const Process>(formats::parse_process(source, file.string(), file.parent_path()));
  entry.deployment.file = file;
  if (entry.unlinked->bpel) {
    const bpel::FileSource files = bpel::files_around(file, watch.loader());
    co_await compile_bpel(entry, source, files);
  }
  co_return entry;
}

std::shared_ptr<const Program> link(Process process, const std::filesystem::path& file,
                                    const ProcessEntries& entries, discovery::FileWatch* watch) {
  formats::link_subprocesses(process, [&](const std::string& name) -> std::optional<Process> {
    std::optional<Process> callee;
    if (const auto found = entries.find(name); found != entries.end()) {
      callee = *found->second.unlinked;
    } else if (!file.empty()) {
      if (watch != nullptr) watch->add(file.parent_path() / (name + ".xml"));
      callee = formats::processes_in(file.parent_path())(name);
    }
    if (callee && callee->bpel) {
      throw InputError(
          fmt::format("process '{}' is in BPEL, so it cannot be a sub-process; call it as a provider", name));
    }
    return callee;
  });
  return std::make_shared<const Program>(std::move(process));
}

void link(ProcessEntry& entry, const ProcessEntries& entries, discovery::FileWatch* watch) {
  if (entry.unlinked->bpel) return;  // it calls no other process, and was compiled when it was read
  entry.deployment.program = link(*entry.unlinked, entry.deployment.file, entries, watch);
}

bool calls(const ProcessEntry& entry, const std::string& callee) {
  bool found = false;
  if (!entry.deployment.program) return found;
  for_each_activity(entry.deployment.program->process().body, [&](const Activity& activity) {
    found |= activity.kind == Activity::Kind::subprocess && activity.behaviour->callee == callee;
  });
  return found;
}

}  // namespace qcws::engine
