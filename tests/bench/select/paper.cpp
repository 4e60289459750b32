// Yu and Lin's Tables 10 and 12, on seeded instances of the same sizes.

#include "select/paper/paper.h"

#include <cmath>
#include <iostream>
#include <random>
#include <span>

#include <fmt/core.h>

#include "bench/select/bench.h"
#include "bench/select/table12.h"
#include "formats/table.h"
#include "select/automatic.h"
#include "select/build_problem.h"
#include "select/evaluate.h"

namespace qcws::bench {
namespace {

using formats::Table;
using select::Algorithm;

constexpr std::array<std::pair<int, int>, 11> table10_sizes = {{{5, 5},
                                                                {5, 50},
                                                                {6, 5},
                                                                {10, 10},
                                                                {10, 100},
                                                                {10, 1000},
                                                                {20, 100},
                                                                {20, 1000},
                                                                {50, 100},
                                                                {50, 1000},
                                                                {100, 100}}};

// Times of 1 to 100 ms, the faster the dearer, under a deadline of 30 ms a step.
GraphInstance make_table10_instance(int steps, int candidates) {
  std::mt19937 random(static_cast<unsigned>(steps * candidates));
  const auto up_to = [&](unsigned most) { return 1 + static_cast<std::int64_t>(random() % most); };
  GraphInstance instance{.body = {.kind = Activity::Kind::sequence},
                         .requirements = {.max_time = std::chrono::milliseconds(30 * steps)}};
  for (int step = 0; step < steps; ++step) {
    const std::string name = std::to_string(step);
    Provider provider{.name = "p"};
    for (int i = 0; i < candidates; ++i) {
      const std::int64_t time = up_to(100);
      const Amount cost = (100 - time + up_to(50)) * millionths_per_unit;
      provider.levels.push_back({std::to_string(i), std::chrono::milliseconds(time), cost, 100, up_to(99)});
    }
    instance.catalog.classes.push_back({.name = name, .providers = {provider}});
    instance.body.children.push_back({.kind = Activity::Kind::invoke, .name = name, .service_class = name});
  }
  return instance;
}

select::Solution solve_by(Algorithm algorithm, const select::Problem& problem, select::Budget budget = {}) {
  return algorithm == Algorithm::automatic ? solve(problem, budget) : solve_with(algorithm, problem, budget);
}

// Throws unless the solution keeps the limits and agrees with the optimum.
double checked_score(const select::Problem& problem, const select::Solution& solution, double optimum) {
  constexpr double tolerance = 1e-9;
  select::Evaluator evaluator(problem);
  const bool is_valid =
      solution.found() && evaluator.evaluate(solution.choice) && evaluator.keeps_all_limits();
  const double score = evaluator.figures().score;
  const double bound = solution.status == PlanStatus::optimal ? score : solution.bound;
  if (!is_valid || score > optimum + tolerance || bound < optimum - tolerance) {
    throw std::runtime_error(fmt::format("an answer is {} with score {} and bound {}, but the optimum is {}",
                                         name_of(solution.status), score, bound, optimum));
  }
  return score;
}

// Adds a cell with the time of each algorithm, and then one with what AEP falls short of the optimum.
void add_times(std::vector<std::string>& cells, const GraphInstance& instance,
               std::span<const Algorithm> algorithms, double cap) {
  constexpr double long_run = 20'000;
  const select::Problem problem =
      select::build_problem(instance.body, instance.requirements, instance.catalog);
  const double optimum = make_plan(problem, solve_by(Algorithm::automatic, problem), instance.catalog).score;
  std::string shortfall;
  for (const Algorithm algorithm : algorithms) {
    const double start = cpu_microseconds();
    const auto in_time = [&](const select::Progress&) { return cpu_microseconds() - start < cap; };
    const select::Solution solution = solve_by(algorithm, problem, select::Budget(in_time));
    double time = cpu_microseconds() - start;
    const double score =
        solution.status == PlanStatus::unknown ? 0 : checked_score(problem, solution, optimum);
    const bool ended = solution.status == PlanStatus::optimal || (algorithm == Algorithm::aep && time < cap);
    if (ended && time < long_run) time = median_microseconds([&] { solve_by(algorithm, problem); });
    cells.push_back(ended ? fmt::format("{:.1f}", time) : "-");
    if (algorithm == Algorithm::aep && solution.found())
      shortfall = fmt::format("{:.4f}", std::abs(optimum - score));
  }
  if (!shortfall.empty()) cells.push_back(shortfall);
}

Table numeric_table(std::initializer_list<const char*> headings) {
  std::vector<Table::Column> columns;
  for (const char* heading : headings) columns.push_back({heading, Table::Align::right});
  return Table(std::move(columns));
}

}  // namespace

void paper(const Settings& settings) {
  const double cap = settings.quick ? 1e5 : 1e6;
  const std::size_t rows = settings.quick ? 3 : table12_shapes.size();
  std::cout << fmt::format(
      "CPU microseconds from scored candidates to a choice; - is a run stopped at {} s.\n", cap / 1e6);

  Table pipelines = numeric_table({"steps", "candidates", "exhaustive", "dp", "pisinger", "auto"});
  for (const auto& [steps, candidates] :
       std::span(table10_sizes).first(std::min(rows, table10_sizes.size()))) {
    std::vector cells = {std::to_string(steps), std::to_string(candidates)};
    add_times(cells, make_table10_instance(steps, candidates),
              std::array{Algorithm::exhaustive, Algorithm::dp, Algorithm::pisinger, Algorithm::automatic},
              cap);
    pipelines.add_row(std::move(cells));
  }
  std::cout << "\nTable 10: pipelines\n" << pipelines.render() << std::flush;

  Table graphs = numeric_table(
      {"branches", "classes", "candidates", "routes", "aep", "cbf", "csp", "auto", "score lost by aep"});
  for (const GraphShape& shape : std::span(table12_shapes).first(rows)) {
    const GraphInstance instance = make_table12_instance(shape, 1);
    std::vector cells = {std::to_string(shape.branches), std::to_string(shape.classes),
                         std::to_string(shape.candidates), std::to_string(instance.routes)};
    add_times(cells, instance,
              std::array{Algorithm::aep, Algorithm::cbf, Algorithm::csp, Algorithm::automatic}, cap);
    graphs.add_row(std::move(cells));
  }
  std::cout << "\nTable 12: alternatives, with unequal links\n" << graphs.render();
}

}  // namespace qcws::bench
