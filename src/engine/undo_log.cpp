#include "engine/undo_log.h"

#include <algorithm>

namespace qcws::engine {

void UndoLog::cover(const Activity& scope, std::size_t since) {
  for (std::size_t index = since; index < entries_.size(); ++index) {
    if (entries_[index].step != nullptr && lies_within(*entries_[index].step, scope)) entries_[index] = {};
  }
  entries_.emplace_back();  // later marks differ from earlier ones
}

bool UndoLog::can_undo(const Activity& part, std::size_t since) const {
  return std::all_of(entries_.begin() + static_cast<std::ptrdiff_t>(since), entries_.end(),
                     [&](const Entry& entry) {
                       return entry.step == nullptr || entry.compensation || !lies_within(*entry.step, part);
                     });
}

std::vector<broker::Compensation> UndoLog::take(const Activity& part, std::size_t since) {
  std::vector<broker::Compensation> owed;
  for (std::size_t index = entries_.size(); index-- > since;) {
    Entry& entry = entries_[index];
    if (entry.step == nullptr || !entry.compensation || !lies_within(*entry.step, part)) continue;
    owed.push_back(std::move(*entry.compensation));
    entry = {};
  }
  return owed;
}

}  // namespace qcws::engine
