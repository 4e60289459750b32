#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>

namespace qcws::store {

// Copies every table of the SQLite store in `directory` to PostgreSQL, all or nothing, and returns their
// numbers of rows. Throws StoreError, also if the source is in use or the target holds anything.
std::map<std::string, std::int64_t> migrate(const std::filesystem::path& directory, const std::string& url);

}  // namespace qcws::store
