#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <map>

#include "soap/wsdl.h"

namespace qcws::discovery {

// Notices edits by polling, which also works through symbolic links, renames and network file systems.
class FileWatch {
 public:
  // Call it before reading the file, so that no edit slips between. The file need not exist.
  void add(const std::filesystem::path& path);
  void clear() { files_.clear(); }

  // Loads a WSDL's documents, and adds those that are files.
  soap::Loader loader();

  // Whether a file has changed since it was added, and none has since the last call.
  bool has_settled_change();

 private:
  using Stamp = std::array<std::int64_t, 4>;
  struct File {
    Stamp read;
    Stamp seen;
  };

  static Stamp stamp_of(const std::filesystem::path& path);

  std::map<std::filesystem::path, File> files_;
};

}  // namespace qcws::discovery
