#include <algorithm>
#include <chrono>
#include <iostream>

#include "cli/format_option.h"
#include "cli/planning.h"
#include "cli/search_watch.h"
#include "formats/lp_writer.h"
#include "formats/plan_svg.h"
#include "formats/plan_writer.h"
#include "select/build_problem.h"
#include "select/planner.h"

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
  const std::string format = chosen_format(arguments, {"table", "json", "svg", "lp"});
  if (arguments.has("--explain") && format != "table" && format != "json")
    throw InputError("--explain needs --format table or json");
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
  formats::Explanations explanations;
  if (arguments.has("--explain")) {
    SearchWatch watch(input.time_limit);  // afresh, since the search may have used it all
    explanations = select::explain_steps(body, requirements, input.catalog, plan, watch.keep_going());
  }
  if (format == "svg") {
    std::cout << formats::plan_as_svg(input.process, requirements, plan);
  } else if (format == "json") {
    std::cout << formats::plan_as_json(plan, time, explanations);
  } else {
    std::cout << formats::plan_as_table(plan, time) << formats::explanation_as_table(plan, explanations);
  }
  return exit_status_of(plan.status);
}

}  // namespace

Command plan_command() {
  std::vector<Option> options = planning_options();
  options.push_back({"--algorithm", "auto|exhaustive|dp|pisinger|aep|cbf|csp",
                     "auto, the default, takes every problem; the others are the paper's"});
  options.push_back({"--repeat", "N", "Solve N times from scratch and report the median time"});
  options.push_back({"--format", "table|json|svg|lp",
                     "table by default; svg draws the plan, and lp is the problem as a MILP"});
  options.push_back(
      {.name = "--explain",
       .help = "Say which candidate came second at each step, and what it would break or cost"});
  return {.name = "plan",
          .summary = "Print the best plan for a process; options override its requirements",
          .example = "qcws plan quote.xml --catalog catalog.xml --max-time 1s --explain",
          .options = std::move(options),
          .run = run_plan};
}

}  // namespace qcws::cli
