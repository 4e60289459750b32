#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "broker/compensation.h"
#include "model/process.h"

namespace qcws::engine {

// The steps of one execution that have left something behind, oldest first.
class UndoLog {
 public:
  // For a step that has no compensation, or whose outcome is in doubt.
  void add_lasting(const Activity& step) { entries_.push_back({&step}); }
  void add(const Activity& step, broker::Compensation compensation) {
    entries_.push_back({&step, std::move(compensation)});
  }

  // A BPEL scope has completed, and its compensation handler answers for its steps.
  void cover(const Activity& scope, std::size_t since);

  // Marks this moment, so that what an earlier round of a loop did can be told apart.
  std::size_t mark() const { return entries_.size(); }

  bool can_undo(const Activity& part, std::size_t since) const;

  // Takes out the compensations of the steps within `part`, newest first.
  std::vector<broker::Compensation> take(const Activity& part, std::size_t since);

 private:
  struct Entry {
    const Activity* step = nullptr;  // null once it has been taken
    std::optional<broker::Compensation> compensation;
  };

  std::vector<Entry> entries_;
};

}  // namespace qcws::engine
