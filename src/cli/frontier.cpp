#include "select/frontier.h"

#include <iostream>

#include "cli/format_option.h"
#include "cli/planning.h"
#include "cli/search_watch.h"
#include "formats/plan_svg.h"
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
  const std::string format = chosen_format(arguments, {"table", "json", "svg"});
  const auto most_points = static_cast<std::size_t>(positive_count(arguments, "--points", usual_points));
  const PlanningInput input = read_planning_input(arguments);
  const select::Frontier frontier = watched_frontier(input, most_points);
  if (format == "svg") {
    std::cout << formats::frontier_as_svg(input.process, frontier);
  } else {
    std::cout << (format == "json" ? formats::frontier_as_json(frontier)
                                   : formats::frontier_as_table(frontier));
  }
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
  options.push_back({"--format", "table|json|svg", "table by default; svg draws cost against deadline"});
  return {.name = "frontier",
          .summary = "Show the best plan for every deadline, or for those up to --max-time",
          .example = "qcws frontier quote.xml --catalog catalog.xml --format svg > frontier.svg",
          .options = std::move(options),
          .run = run_frontier};
}

}  // namespace qcws::cli
