#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "net/clock.h"

namespace qcws::discovery {

struct SourceStatus {
  std::string name;
  std::optional<net::TimePoint> read;  // the last time that it was good
  bool failing = false;
  std::string last_problem;          // stays after it has recovered
  std::vector<std::string> skipped;  // the first few entries that are not used, each with the reason
};

// How each source is doing. It logs only what changes. Safe to use from any thread.
class SourceBoard {
 public:
  void note_good(const std::string& source, std::vector<std::string> skipped = {});
  void note_failure(const std::string& source, const std::string& problem);

  // The same without a line in the log, and without touching the age.
  void set_problem(const std::string& source, const std::string& problem);

  void set_overruled(std::map<std::string, std::vector<std::string>> by_source);
  void forget(const std::string& source);

  std::vector<SourceStatus> statuses() const;  // by name

 private:
  mutable std::mutex mutex_;
  std::map<std::string, SourceStatus> sources_;
  std::map<std::string, std::vector<std::string>> overruled_;
};

}  // namespace qcws::discovery
