#include "select/frontier.h"

#include <iostream>

#include "cli/format_option.h"
#include "cli/planning.h"
#include "cli/search_watch.h"
#include "formats/plan_writer.h"

namespace qcws::cli {
namespace {

constexpr std::int64_t usual_points = 1000;

select::Frontier watched_frontier(const PlanningInput& input, std::size_t most_points) {
  Requirements requirements = overridden(input.process.requirements, input.changes);
  requirements.max_time = input.changes.max_time;
  SearchWatch watch(input.time_limit);
  return select::find_frontier(input.process.body, requirements, input.catalog, most_points,
                               watch.keep_going());
}

int run_frontier(const Arguments& arguments) {
  const auto write = wants_json(arguments, "table") ? formats::frontier_as_json : formats::frontier_as_table;
  const auto most_points = static_cast<std::size_t>(positive_count(arguments, "--points", usual_points));
  const select::Frontier frontier = watched_frontier(read_planning_input(arguments), most_points);
  std::cout << write(frontier);
  if (frontier.status() == PlanStatus::feasible) {
    std::cerr << "qcws: the frontier is partial; for more, raise "
              << (frontier.points.size() == most_points ? "--points" : "--time-limit") << '\n';
  }
  return exit_status_of(frontier.status());
}

}  // namespace

Command frontier_command() {
  std::vector<Option> options = planning_options();
  options.push_back({"--points", "N", "Show at most N plans, spread over the deadlines; 1000 by default"});
  options.push_back({"--format", "FORMAT", "table (the default) or json"});
  return {.name = "frontier",
          .summary = "Show the best plan for every deadline, or for those up to --max-time",
          .example = "qcws frontier quote.xml --catalog catalog.xml --objective cost",
          .options = std::move(options),
          .run = run_frontier};
}

}  // namespace qcws::cli
