#pragma once

#include <filesystem>
#include <string>

namespace qcws::xml {

// The file's bytes. Throws InputError, with the path and the cause.
std::string read_file(const std::filesystem::path& path);

}  // namespace qcws::xml
