#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace qcws::api {

// A message about a process names its file, or an imported one. The operator's log has the whole path, and a
// client gets it without the server's folders.
class HiddenFolders {
 public:
  explicit HiddenFolders(const std::vector<std::filesystem::path>& process_files);

  // `text` may be plain or XML.
  void remove_from(std::string& text) const;

 private:
  std::vector<std::string> folders_;  // of the files, and all above them; the longest first
  std::vector<std::string> files_;
};

}  // namespace qcws::api
