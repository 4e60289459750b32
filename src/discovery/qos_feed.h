#pragma once

#include <string>
#include <unordered_map>
#include <vector>

#include "discovery/guards.h"
#include "discovery/merge.h"
#include "discovery/source_board.h"
#include "net/task.h"

namespace qcws::discovery {

// The last good report of every `qos` endpoint. For one loop.
class QosFeed {
 public:
  QosFeed(Guards guards, SourceBoard& board) : guards_(std::move(guards)), board_(board) {}

  const QosReports& reports() const { return reports_; }

  // Forgets all others. Returns whether any of these has never been asked.
  bool follow_only(const std::vector<QosEndpoint>& endpoints);

  enum class Whom { all, newcomers };
  // Returns whether a report has changed.
  net::Task<bool> ask(Whom whom);

 private:
  struct Followed {
    QosEndpoint endpoint;
    bool asked = false;
  };

  net::Task<void> work_off(std::vector<QosEndpoint>& queue, bool& changed);
  bool accept(const QosEndpoint& endpoint, std::vector<Level> levels);

  Guards guards_;
  SourceBoard& board_;
  std::unordered_map<std::string, Followed> followed_;  // by key
  QosReports reports_;
};

}  // namespace qcws::discovery
