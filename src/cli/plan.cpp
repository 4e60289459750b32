#include <algorithm>
#include <chrono>
#include <iostream>

#include "cli/planning.h"
#include "cli/search_watch.h"
#include "formats/lp_writer.h"
#include "formats/plan_writer.h"
#include "select/build_problem.h"
#include "select/paper/paper.h"

namespace qcws::cli {
namespace {

constexpr const char* algorithm_list = "auto, exhaustive, dp, pisinger, aep, cbf or csp";

select::Algorithm algorithm_from(const Arguments& arguments) {
  const std::string name = arguments.value("--algorithm").value_or("auto");
  if (const auto algorithm = select::algorithm_named(name)) return *algorithm;
  throw InputError("--algorithm: '" + name + "' is not an algorithm; use " + algorithm_list);
}

formats::SolveTime median(std::vector<formats::SolveTime> times) {
  std::ranges::sort(times);
  return (times[(times.size() - 1) / 2] + times[times.size() / 2]) / 2;
}

int run_plan(const Arguments& arguments) {
  const std::string format = arguments.value("--format").value_or("table");
  if (format != "table" && format != "json" && format != "lp") {
    throw InputError("--format: '" + format + "' is not a format; use table, json or lp");
  }
  const select::Algorithm algorithm = algorithm_from(arguments);
  const std::int64_t repeats = positive_count(arguments, "--repeat", 1);
  const PlanningInput input = read_planning_input(arguments);
  const Activity& body = input.process.body;
  const Requirements requirements = overridden(input.process.requirements, input.changes);
  if (format == "lp") {
    std::cout << formats::problem_as_lp(select::build_problem(body, requirements, input.catalog),
                                        input.catalog);
    return exit_done;
  }

  Plan plan;
  std::vector<formats::SolveTime> times;
  for (std::int64_t round = 0; round < repeats; ++round) {
    SearchWatch watch(input.time_limit);
    const select::Options options{.algorithm = algorithm, .keep_going = watch.keep_going()};
    const auto start = std::chrono::steady_clock::now();
    plan = select::find_plan(body, requirements, input.catalog, options);
    times.emplace_back(std::chrono::steady_clock::now() - start);
  }
  const formats::SolveTime time = median(std::move(times));
  std::cout << (format == "json" ? formats::plan_as_json(plan, time) : formats::plan_as_table(plan, time));
  return exit_status_of(plan.status);
}

}  // namespace

Command plan_command() {
  std::vector<Option> options = planning_options();
  options.push_back({"--algorithm", "NAME", std::string(algorithm_list) + "; auto takes every problem"});
  options.push_back({"--repeat", "N", "Solve N times from scratch and report the median time"});
  options.push_back(
      {"--format", "FORMAT", "table (the default), json, or lp for the problem itself as a MILP"});
  return {.name = "plan",
          .summary = "Print the best plan for a process; options override its requirements",
          .example = "qcws plan quote.xml --catalog catalog.xml --max-time 300ms",
          .options = std::move(options),
          .run = run_plan};
}

}  // namespace qcws::cli
