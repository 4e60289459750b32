#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "model/execution.h"

namespace qcws::store {

// Bounds the time for which a search that finds little can hold up the store's other readers.
inline constexpr std::size_t searched_executions = 20'000;

// Which records to list. Whatever is unset admits all.
struct ExecutionFilter {
  std::optional<std::string> process;
  std::optional<std::string> caller;
  bool late = false;  // with `failed` too, either will do
  bool failed = false;
  std::size_t limit = 0;

  bool admits(const ExecutionRecord& record) const {
    if ((process && record.process != *process) || (caller && record.caller != *caller)) return false;
    return (!late && !failed) || (late && is_late(record)) || (failed && !is_answer(record.outcome));
  }
};

}  // namespace qcws::store
