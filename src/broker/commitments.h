#pragma once

#include <mutex>
#include <string>
#include <unordered_map>

#include "discovery/commitment_client.h"

namespace qcws::broker {

// The slots that providers may be holding for this broker. Safe to use from any thread.
class Commitments {
 public:
  void add(const std::string& url, const discovery::SlotName& slot);
  void remove(const std::string& id);

  // For a broker that stops, and so cannot leave it to the requests and leases that are still there.
  net::Task<void> release_all(Duration patience);

 private:
  struct Entry {
    std::string url;
    discovery::SlotName slot;
  };

  std::mutex mutex_;
  std::unordered_map<std::string, Entry> entries_;  // by id
};

}  // namespace qcws::broker
