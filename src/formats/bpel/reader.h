#pragma once

#include <filesystem>
#include <optional>

#include "model/process.h"
#include "xml/descriptor.h"

namespace qcws::formats {

// Whether `root` is the `process` of a BPEL file, in any dialect.
bool is_bpel_process(const xml::Node& root);

// With a `base_dir`, warns of imports that are not there. Opens no other file. Throws InputError.
Process read_bpel(const xml::Node& root, const std::optional<std::filesystem::path>& base_dir);

}  // namespace qcws::formats
