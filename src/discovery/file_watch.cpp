#include "discovery/file_watch.h"

#include <sys/stat.h>

#include "net/url.h"

namespace qcws::discovery {

void FileWatch::add(const std::filesystem::path& path) {
  const Stamp stamp = stamp_of(path);
  files_.emplace(path, File{stamp, stamp});
}

soap::Loader FileWatch::loader() {
  return [this](std::string location) {
    if (!net::is_url(location)) add(location);
    return soap::load_document(std::move(location));
  };
}

bool FileWatch::has_settled_change() {
  bool changed = false;
  bool settled = true;
  for (auto& [path, file] : files_) {
    const Stamp now = stamp_of(path);
    changed = changed || now != file.read;
    settled = settled && now == file.seen;
    file.seen = now;
  }
  return changed && settled;
}

FileWatch::Stamp FileWatch::stamp_of(const std::filesystem::path& path) {
  struct stat status {};
  // A pipe cannot be read twice, so it never counts as changed.
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return {};
  return {static_cast<std::int64_t>(status.st_ino), status.st_size, status.st_ctim.tv_sec,
          status.st_ctim.tv_nsec};
}

}  // namespace qcws::discovery
