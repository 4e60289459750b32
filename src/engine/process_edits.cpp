#include "engine/process_edits.h"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "engine/step_request.h"
#include "formats/process_reader.h"
#include "net/log.h"

namespace qcws::engine {
namespace {

// Puts `edits` in place of what their files held, and links them and their callers anew.
ProcessEntries with_edits(ProcessEntries entries, std::span<const ProcessEntry> edits,
                          const discovery::Snapshot& snapshot, discovery::FileWatch& watch) {
  std::set<std::string> touched;
  for (const ProcessEntry& edit : edits) {
    touched.insert(edit.unlinked->name);
    std::erase_if(entries, [&](const auto& known) {
      if (known.second.deployment.file != edit.deployment.file) return false;
      touched.insert(known.first);
      return true;
    });
  }
  for (const ProcessEntry& edit : edits) add_from_file(entries, edit);
  for (auto& [name, entry] : entries) {
    const bool is_edit = touched.contains(name);
    const auto is_callee = [&caller = entry](const std::string& callee) { return calls(caller, callee); };
    if (!is_edit && std::ranges::none_of(touched, is_callee)) continue;
    link(entry, entries, &watch);
    if (is_edit) check_fit(*entry.deployment.program, snapshot);
  }
  return entries;
}

}  // namespace

void add_from_file(ProcessEntries& entries, const ProcessEntry& entry) {
  const std::string& name = entry.unlinked->name;
  ProcessEntry& place = entries[name];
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

void log_broken_edit(const std::filesystem::path& file, const InputError& error) {
  log::error("the old process from {} stays in use: {}", file.string(), error.what());
}

// Edits may need each other, so all are tried at once before each is tried alone.
ProcessEntries with_good_edits(ProcessEntries entries, std::span<const ProcessEntry> edits,
                               const discovery::Snapshot& snapshot, discovery::FileWatch& watch) {
  try {
    return with_edits(entries, edits, snapshot, watch);
  } catch (const InputError& error) {
    log::debug("the process files cannot all be used: {}", error.what());
  }
  for (const ProcessEntry& edit : edits) {
    try {
      entries = with_edits(entries, std::span(&edit, 1), snapshot, watch);
    } catch (const InputError& error) {
      log_broken_edit(edit.deployment.file, error);
    }
  }
  return entries;
}

}  // namespace qcws::engine
