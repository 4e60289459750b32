#pragma once

#include <chrono>
#include <cstddef>
#include <string>
#include <vector>

#include "uddi/publication.h"
#include "uddi/session.h"

namespace qcws::uddi {

struct PublishOptions {
  std::size_t batch = 100;                      // services in a call
  Duration timeout = std::chrono::seconds(60);  // for each call
  bool dry_run = false;
};

// Services, by name.
struct PublishReport {
  std::vector<std::string> added;
  std::vector<std::string> updated;
  std::vector<std::string> removed;
  std::size_t unchanged = 0;
};

// Makes the publisher's business of that name hold these services, and keeps the keys of those that it has.
// Throws Error; what was saved until then stays, and another run completes it.
net::Task<PublishReport> publish(Session& session, Publication publication, PublishOptions options);

}  // namespace qcws::uddi
