#pragma once

#include <filesystem>
#include <string>

namespace qcws::formats {

// The file's bytes. Throws InputError, with the path and the cause.
std::string read_file(const std::filesystem::path& path);

}  // namespace qcws::formats
