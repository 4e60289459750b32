#include "cli/planning.h"

#include <array>
#include <iostream>

#include "cli/discovering.h"
#include "formats/catalog_reader.h"
#include "formats/process_reader.h"
#include "formats/requirements_reader.h"
#include "formats/table.h"

namespace qcws::cli {
namespace {

// An option that overrides an attribute of `requirements`.
struct Override {
  const char* option;
  const char* attribute;
  const char* value_name;
  const char* help;
};

constexpr std::array<Override, 5> overrides = {{
    {"--max-time", "maxTime", "DURATION", "The deadline, such as 800ms"},
    {"--max-cost", "maxCost", "AMOUNT", "The most that a run may cost"},
    {"--min-availability", "minAvailability", "PROBABILITY", "The least availability, such as 99.9%"},
    {"--min-reliability", "minReliability", "PROBABILITY", "The least reliability, such as 0.98"},
    {"--objective", "objective", "utility|balanced|cost|time", "What the best plan is best at"},
}};

Requirements requirements_from(const Arguments& arguments) {
  Requirements requirements;
  for (const Override& entry : overrides) {
    const auto value = arguments.value(entry.option);
    if (!value) continue;
    try {
      const formats::NameValuePairs pair = {{entry.attribute, *value}};
      requirements = overridden(requirements, formats::parse_requirements(pair));
    } catch (const InputError& error) {
      throw InputError(std::string(entry.option) + ": " + error.what());
    }
  }
  return requirements;
}

}  // namespace

std::vector<Option> planning_options() {
  std::vector<Option> options = {
      {.name = "PROCESS", .value_name = "FILE", .help = "The process file", .required = true},
      {.name = "--catalog", .value_name = "FILE", .help = "The catalog file", .required = true},
      {.name = "--discover",
       .help = "Also use the levels that the catalog's registries and qos endpoints list"},
      allow_host_option(),
  };
  for (const Override& entry : overrides) options.push_back({entry.option, entry.value_name, entry.help});
  options.push_back(
      {"--time-limit", "DURATION", "Stop searching after this long, and print the best so far"});
  return options;
}

PlanningInput read_planning_input(const Arguments& arguments) {
  PlanningInput input;
  input.changes = requirements_from(arguments);
  input.time_limit = positive_value(arguments, "--time-limit", parse_duration);
  if (arguments.has("--discover")) {
    input.catalog = discover(arguments).snapshot->catalog;
  } else {
    if (arguments.has("--allow-host")) throw InputError("--allow-host needs --discover");
    input.catalog = formats::read_catalog(*arguments.value("--catalog"));
  }
  input.process = formats::read_process(*arguments.value("PROCESS"));
  for (const std::string& warning : input.process.warnings) std::cerr << formats::printable(warning) << '\n';
  formats::check_against(input.process, input.catalog);
  return input;
}

int exit_status_of(PlanStatus status) {
  if (status == PlanStatus::unknown) return exit_failure;
  return status == PlanStatus::infeasible ? exit_no_plan : exit_done;
}

}  // namespace qcws::cli
