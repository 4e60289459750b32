#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "model/catalog.h"

namespace qcws::formats {

// Both throw InputError. Paths in the file are relative to `base_dir`; without one, only URLs are allowed.
Catalog read_catalog(const std::filesystem::path& path);
Catalog parse_catalog(std::string_view bytes, const std::string& file_name,
                      const std::optional<std::filesystem::path>& base_dir = std::nullopt);

}  // namespace qcws::formats
