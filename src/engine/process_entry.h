#pragma once

// Internal to Deployments: reading one process, and linking it with those that it calls.

#include "engine/deployments.h"

namespace qcws::engine {

struct ProcessEntry {
  std::shared_ptr<const Process> unlinked;
  Deployment deployment;
  std::shared_ptr<const store::Deployment> stored;  // null if it came from a file
};

using ProcessEntries = std::map<std::string, ProcessEntry, std::less<>>;

// These throw InputError. The first reads no file.
net::Task<ProcessEntry> parse_entry(const store::Deployment& sent, std::string name);
net::Task<ProcessEntry> read_entry(const std::filesystem::path& file, discovery::FileWatch& watch);
net::Task<void> read_own_wsdl(ProcessEntry& entry, const soap::Loader& load);

// Callees are deployed processes or, for one that came from a file, the files beside it.
std::shared_ptr<const Program> link(Process process, const std::filesystem::path& file,
                                    const ProcessEntries& entries, discovery::FileWatch* watch = nullptr);
void link(ProcessEntry& entry, const ProcessEntries& entries, discovery::FileWatch* watch = nullptr);

bool calls(const ProcessEntry& entry, const std::string& callee);

}  // namespace qcws::engine
