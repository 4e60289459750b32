#pragma once

// What `plan` and `frontier` have in common.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "cli/option_values.h"
#include "model/catalog.h"
#include "model/plan.h"
#include "model/process.h"

namespace qcws::cli {

struct PlanningInput {
  Requirements changes;  // from the command line
  std::optional<Duration> time_limit;
  Catalog catalog;
  Process process;
};

// The process, the catalog, the options that override requirements, and --time-limit.
std::vector<Option> planning_options();

// Throws InputError.
PlanningInput read_planning_input(const Arguments& arguments);

int exit_status_of(PlanStatus status);

}  // namespace qcws::cli
