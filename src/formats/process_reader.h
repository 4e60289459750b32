#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "model/catalog.h"
#include "model/process.h"

// A process is in the short form or in BPEL, as its root says.
// Everything here throws InputError, and leaves the activities numbered.
namespace qcws::formats {

// The process of that name, linked or not, or nothing if there is none.
using ProcessLookup = std::function<std::optional<Process>(const std::string& name)>;

// Reads and links a process. A callee comes from `deployed`, or else from NAME.xml beside the file.
Process read_process(const std::filesystem::path& path, const ProcessLookup& deployed = {});

// Reads a process and leaves its subprocess activities without a child, for link_subprocesses.
// Paths in it are relative to `base_dir`; without one, it may name nothing on disk.
Process parse_process(std::string_view bytes, const std::string& file_name,
                      const std::optional<std::filesystem::path>& base_dir = std::nullopt);

// Gives every subprocess activity its callee's body, with names prefixed `caller/`, and its reply.
// A callee's expressions keep their own names: there, `$step` is `caller/step`, and `$input` is what the
// subprocess activity was sent.
void link_subprocesses(Process& process, const ProcessLookup& lookup);

// Finds NAME.xml or NAME.bpel in `directory`.
ProcessLookup processes_in(const std::filesystem::path& directory);

// Refuses a class that the catalog lacks, and a limit on a quantity that no level uses.
void check_against(const Process& process, const Catalog& catalog);

}  // namespace qcws::formats
