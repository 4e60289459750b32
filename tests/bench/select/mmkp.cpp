// Several limits: Khan's instances beside CBC, and everyday requests. Our times cover all of find_plan;
// CBC's cover its whole program, on the LP export of the same problem.

#include <cmath>
#include <iostream>
#include <random>
#include <stdexcept>

#include <fmt/format.h>

#include "bench/select/bench.h"
#include "formats/lp_writer.h"
#include "formats/table.h"
#include "select/build_problem.h"
#include "select/mmkp_instance.h"
#include "select/planner.h"
#include "support/cbc.h"

namespace qcws::bench {
namespace {

constexpr auto mmkp_figure = formats::Table::Align::right;

struct MmkpAllowance {
  double our_seconds = 0;
  double cbc_seconds = 0;
};

void check_mmkp(bool holds, const std::string& instance, const std::string& fault) {
  if (!holds) throw std::runtime_error(instance + ": " + fault);
}

std::vector<std::string> race_cbc(const Settings& settings, const select::KnownValue& known,
                                  MmkpAllowance allowance) {
  constexpr double rounding = 1e-4;
  const auto instance = select::read_mmkp(settings.public_data / "mmkp" / known.name);
  const double start = cpu_microseconds();
  const auto seconds = [start] { return (cpu_microseconds() - start) / 1e6; };
  const Plan plan = select::find_plan(
      instance.body, instance.requirements, instance.catalog,
      {.keep_going = [&](const select::Progress&) { return seconds() < allowance.our_seconds; }});
  const double taken = seconds();
  check_mmkp(plan.found(), known.name, "no plan");
  for (std::size_t k = 0; k < plan.uses.size(); ++k) {
    check_mmkp(plan.uses[k].amount <= instance.requirements.limits[k].amount, known.name,
               "a limit is broken");
  }
  const double value = instance.value_of(plan.score);
  check_mmkp(instance.value_of(plan.bound) >= known.value - rounding, known.name,
             "the bound is below the known value");

  const auto problem = select::build_problem(instance.body, instance.requirements, instance.catalog, {});
  const auto cbc = support::run_cbc(formats::problem_as_lp(problem, instance.catalog), allowance.cbc_seconds);
  check_mmkp(!cbc.found() || cbc.objective <= plan.bound + rounding, known.name,
             "CBC's plan beats the bound");
  check_mmkp(cbc.status != PlanStatus::optimal || plan.score <= cbc.objective + rounding, known.name,
             "the plan beats CBC's optimum");
  return {known.name,
          std::to_string(instance.body.children.size()),
          fmt::format("{}", known.value),
          fmt::format("{:.1f}", value),
          fmt::format("{:.2f}%", 100 * value / known.value),
          fmt::format("{:.1f}", instance.value_of(plan.bound)),
          std::string(name_of(plan.status)),
          fmt::format("{:.4f}", taken),
          cbc.found() ? fmt::format("{:.1f}", instance.value_of(cbc.objective)) : "none",
          std::string(name_of(cbc.status)),
          fmt::format("{:.2f}", cbc.cpu_seconds)};
}

void khan_instances(const Settings& settings) {
  formats::Table table({{"instance"},
                        {"steps", mmkp_figure},
                        {"known", mmkp_figure},
                        {"value", mmkp_figure},
                        {"of known", mmkp_figure},
                        {"bound", mmkp_figure},
                        {"status"},
                        {"s", mmkp_figure},
                        {"CBC value", mmkp_figure},
                        {"CBC status"},
                        {"CBC s", mmkp_figure}});
  for (const auto& known : select::mmkp_optima) {
    table.add_row(race_cbc(settings, known, {10, 10}));
    if (settings.quick) break;
  }
  for (const auto& known : select::mmkp_good_values) {
    table.add_row(race_cbc(settings, known, settings.quick ? MmkpAllowance{0.2, 0.2} : MmkpAllowance{1, 10}));
    if (settings.quick) break;
  }
  std::cout << table.render();
}

// Faster levels cost more, and both limits are what a plan of middling levels takes.
double time_everyday_request(int steps, int levels, std::mt19937& random) {
  const auto below = [&](unsigned end) { return static_cast<std::int64_t>(random() % end); };
  Catalog catalog;
  Activity body{.kind = Activity::Kind::sequence};
  for (int step = 0; step < steps; ++step) {
    Provider provider{.name = "p"};
    for (int level = 0; level < levels; ++level) {
      const std::int64_t milliseconds = 10 + below(190);
      provider.levels.push_back({std::to_string(level), std::chrono::milliseconds(milliseconds),
                                 (200 - milliseconds + below(100)) * 1000, 100, below(100)});
    }
    const std::string name = std::to_string(step);
    catalog.classes.push_back({.name = name, .providers = {provider}});
    body.children.push_back({.kind = Activity::Kind::invoke, .name = name, .service_class = name});
  }
  const Requirements requirements{.max_time = std::chrono::milliseconds(100 * steps),
                                  .max_cost = 120'000 * steps};
  return median_microseconds(
      [&] {
        const PlanStatus status = select::find_plan(body, requirements, catalog).status;
        check_mmkp(status == PlanStatus::optimal || status == PlanStatus::infeasible, "an everyday request",
                   "no proof");
      },
      2000);
}

void everyday_requests(const Settings& settings) {
  constexpr int levels = 20;
  std::mt19937 random(1);
  formats::Table table({{"maxTime and maxCost"}, {"median us", mmkp_figure}, {"slowest us", mmkp_figure}});
  for (const int steps : {3, 5, 10, 30, 100}) {
    std::vector<double> times(settings.quick ? 1 : 21);
    for (double& time : times) time = time_everyday_request(steps, levels, random);
    std::ranges::sort(times);
    table.add_row({fmt::format("{} x {}", steps, levels), fmt::format("{:.1f}", times[times.size() / 2]),
                   fmt::format("{:.1f}", times.back())});
  }
  std::cout << table.render() << '\n' << std::flush;
}

}  // namespace

void mmkp(const Settings& settings) {
  everyday_requests(settings);
  if (settings.public_data.empty()) {
    std::cout << "Khan's instances are skipped: QCWS_PUBLIC_DATA is not set\n";
    return;
  }
  khan_instances(settings);
}

}  // namespace qcws::bench
