#pragma once

// Internal to Deployments: taking in the operator's process files.

#include <span>

#include "engine/process_entry.h"

namespace qcws::engine {

// Both throw InputError. The entry may take the place of a process that came through Deploy.
void add_from_file(ProcessEntries& entries, const ProcessEntry& entry);
void check_fit(const Program& program, const discovery::Snapshot& snapshot);

// A broken edit is logged, and leaves its process as it was.
ProcessEntries with_good_edits(ProcessEntries entries, std::span<const ProcessEntry> edits,
                               const discovery::Snapshot& snapshot, discovery::FileWatch& watch);
void log_broken_edit(const std::filesystem::path& file, const InputError& error);

}  // namespace qcws::engine
