#pragma once

#include <chrono>
#include <cstddef>

#include "model/units.h"

namespace qcws {

// Bounds on work, named after their settings in docs/limits.md.
struct WorkLimits {
  int max_depth = 200;              // of XML elements, and of activities
  std::size_t max_steps = 100'000;  // all activities of a process, with its callees'
  std::size_t solver_memory = std::size_t{256} << 20U;
  std::size_t xpath_work = 20'000'000;  // ends a runaway expression within about a second
  Duration expression_time = std::chrono::seconds(5);
  std::size_t expression_memory = std::size_t{512} << 20U;
  std::size_t snapshot_memory = std::size_t{256} << 20U;
  std::size_t max_requests = 20'000;  // of one caller at once
  std::size_t max_leases = 100'000;
  std::size_t shed_after = 16;  // 0: never
};

// Every parser and solver reads these, so they are the program's own. Set them before any thread starts.
inline WorkLimits work_limits;

// The size of a solver's table, which is `usual` at the default solver-memory.
inline std::size_t scaled_to_solver_memory(std::size_t usual) {
  return usual * work_limits.solver_memory / WorkLimits().solver_memory;
}

}  // namespace qcws
