#include <algorithm>
#include <array>
#include <chrono>
#include <iostream>
#include <stdexcept>

#include "cli/commands.h"
#include "cli/format_option.h"
#include "formats/catalog_reader.h"
#include "formats/plan_writer.h"
#include "formats/process_reader.h"
#include "formats/requirements_reader.h"
#include "select/planner.h"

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
    {"--objective", "objective", "NAME", "utility, balanced, cost or time"},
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

std::int64_t repeat_count(const Arguments& arguments) {
  try {
    const std::int64_t count = parse_count(arguments.value("--repeat").value_or("1"));
    if (count == 0) throw std::invalid_argument("must be at least 1");
    return count;
  } catch (const std::invalid_argument& error) {
    throw InputError(std::string("--repeat: ") + error.what());
  }
}

formats::SolveTime median(std::vector<formats::SolveTime> times) {
  std::ranges::sort(times);
  return (times[(times.size() - 1) / 2] + times[times.size() / 2]) / 2;
}

int run_plan(const Arguments& arguments) {
  const bool as_json = wants_json(arguments, "table");
  const std::int64_t repeats = repeat_count(arguments);
  const Requirements changes = requirements_from(arguments);
  const Catalog catalog = formats::read_catalog(*arguments.value("--catalog"));
  const Process process = formats::read_process(*arguments.value("PROCESS"));
  formats::check_against(process, catalog);
  const Requirements requirements = overridden(process.requirements, changes);

  Plan plan;
  std::vector<formats::SolveTime> times;
  for (std::int64_t round = 0; round < repeats; ++round) {
    const auto start = std::chrono::steady_clock::now();
    plan = select::find_plan(process.body, requirements, catalog);
    times.emplace_back(std::chrono::steady_clock::now() - start);
  }
  const formats::SolveTime time = median(std::move(times));
  std::cout << (as_json ? formats::plan_as_json(plan, time) : formats::plan_as_table(plan, time));
  if (plan.found()) return exit_done;
  return plan.status == PlanStatus::infeasible ? exit_no_plan : exit_failure;
}

}  // namespace

Command plan_command() {
  std::vector<Option> options = {
      {.name = "PROCESS", .help = "The process file", .required = true},
      {.name = "--catalog", .value_name = "FILE", .help = "The catalog file", .required = true},
  };
  for (const Override& entry : overrides) options.push_back({entry.option, entry.value_name, entry.help});
  options.push_back({"--repeat", "N", "Solve N times from scratch and report the median time"});
  options.push_back({"--format", "FORMAT", "table (the default) or json"});
  return {.name = "plan",
          .summary = "Print the best plan for a process; options override its requirements",
          .example = "qcws plan quote.xml --catalog catalog.xml --max-time 300ms",
          .options = std::move(options),
          .run = run_plan};
}

}  // namespace qcws::cli
