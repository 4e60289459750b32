#include "net/file_limit.h"

#include <sys/resource.h>

#include "net/log.h"

namespace qcws::net {

void raise_file_limit() {
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  const rlimit raised{files.rlim_max, files.rlim_max};
  if (setrlimit(RLIMIT_NOFILE, &raised) != 0) log::warning("cannot open more than {} files", files.rlim_cur);
}

}  // namespace qcws::net
