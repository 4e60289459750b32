// find_plan on pipelines, from a catalog in memory to the Plan: the sizes of a broker's everyday requests,
// and then ever larger ones.

#include <iostream>
#include <random>
#include <stdexcept>

#include <fmt/format.h>
#include <malloc.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench/select/bench.h"
#include "formats/table.h"
#include "select/planner.h"

namespace qcws::bench {
namespace {

// Faster levels tend to cost more. The deadline is halfway between the fastest plan and the best-scoring one.
class PipelineRequest {
 public:
  PipelineRequest(int steps, int candidates, unsigned seed, bool with_links = false) : engine_(seed) {
    constexpr int levels_per_provider = 5;
    if (with_links)
      catalog_.links = {{"home", "east", Duration(900), 100}, {"home", "west", Duration(2500), 300}};
    for (int step = 0; step < steps; ++step) {
      const std::string name = "class" + std::to_string(step);
      body_.children.push_back(
          {.kind = Activity::Kind::invoke, .name = "step" + std::to_string(step), .service_class = name});
      auto& providers = catalog_.classes.emplace_back(ServiceClass{.name = name}).providers;
      for (int i = 0; i < candidates; ++i) {
        if (i % levels_per_provider == 0) {
          providers.push_back({.name = "provider" + std::to_string(providers.size())});
          if (with_links) providers.back().site = roll(2) == 0 ? "east" : "west";
          providers.back().levels.reserve(levels_per_provider);
        }
        providers.back().levels.push_back(random_level("level" + std::to_string(i % levels_per_provider)));
      }
    }
    const Duration unhurried = plan().time;
    requirements_.max_time =
        (select::find_plan(body_, {.objective = Objective::time}, catalog_).time + unhurried) / 2;
  }

  // Adds a limit on cost, halfway between the cheapest plan in time and the best-scoring one.
  void limit_cost() {
    Requirements thrifty = requirements_;
    thrifty.objective = Objective::cost;
    requirements_.max_cost = (select::find_plan(body_, thrifty, catalog_).cost + plan().cost) / 2;
  }

  Plan plan(const select::Options& options = {}) const {
    Plan plan = select::find_plan(body_, requirements_, catalog_, options);
    if (plan.status != PlanStatus::optimal || plan.time > requirements_.max_time.value_or(plan.time)) {
      throw std::runtime_error("a pipeline's plan is late or not proved optimal");
    }
    return plan;
  }

 private:
  std::int64_t roll(std::int64_t count) {
    return static_cast<std::int64_t>(engine_() % static_cast<unsigned>(count));
  }

  Level random_level(std::string name) {
    const std::int64_t time = 1000 + roll(100'000);
    const std::int64_t capacity = 1 + roll(100);
    return {std::move(name), Duration(time), 10 * (101'000 - time) + roll(1'000'000), capacity,
            roll(capacity)};
  }

  std::mt19937 engine_;
  Catalog catalog_;
  Activity body_{.kind = Activity::Kind::sequence};
  Requirements requirements_;
};

std::vector<PipelineRequest> make_requests(int steps, int candidates, unsigned count,
                                           bool with_links = false) {
  std::vector<PipelineRequest> requests;
  requests.reserve(count);
  for (unsigned seed = 1; seed <= count; ++seed) requests.emplace_back(steps, candidates, seed, with_links);
  return requests;
}

// Takes the requests in turn, so that the processor cannot learn the branches of a single one.
std::function<void()> planning(std::vector<PipelineRequest> requests, select::Options options = {}) {
  return [requests = std::move(requests), options = std::move(options)] {
    for (const PipelineRequest& request : requests) request.plan(options);
  };
}

// Of a child process that makes the catalog and plans. What it inherits is counted too.
double peak_megabytes(int steps, int candidates) {
  malloc_trim(0);
  const pid_t child = fork();
  if (child == 0) {
    try {
      PipelineRequest(steps, candidates, 1).plan();
    } catch (const std::exception&) {
      _exit(1);
    }
    _exit(0);
  }
  int status = 0;
  rusage usage{};
  if (child < 0 || wait4(child, &status, 0, &usage) != child || status != 0) {
    throw std::runtime_error("planning failed in the child process");
  }
  return static_cast<double>(usage.ru_maxrss) * 1024 / 1e6;
}

constexpr auto number_column = formats::Table::Align::right;

void print_everyday_requests(const Settings& settings) {
  const unsigned count = settings.quick ? 2 : 50;
  const select::Options live{.adjust = [](const Activity&, std::vector<select::Candidate>& candidates) {
    for (select::Candidate& candidate : candidates) candidate.load /= 2;
  }};
  formats::Table table({{"steps x candidates", number_column},
                        {"plain", number_column},
                        {"live load", number_column},
                        {"links", number_column},
                        {"live load, two limits", number_column}});
  for (const auto& [steps, candidates] : {std::pair(1, 5), {3, 6}, {4, 5}, {10, 20}}) {
    std::vector<PipelineRequest> with_two_limits = make_requests(steps, candidates, count);
    for (PipelineRequest& request : with_two_limits) request.limit_cost();
    std::vector<std::function<void()>> runs;
    runs.push_back(planning(make_requests(steps, candidates, count)));
    runs.push_back(planning(make_requests(steps, candidates, count), live));
    runs.push_back(planning(make_requests(steps, candidates, count, true)));
    runs.push_back(planning(std::move(with_two_limits), live));
    std::vector<std::string> row{fmt::format("{} x {}", steps, candidates)};
    for (const double time : interleaved_microseconds(runs))
      row.push_back(fmt::format("{:.2f}", time / count));
    table.add_row(row);
  }
  std::cout << "Microseconds from catalog to plan, scoring included; the mean of " << count << " requests.\n"
            << table.render();
}

void print_growth(int steps, const Settings& settings) {
  formats::Table table({{"steps x candidates", number_column},
                        {"microseconds", number_column},
                        {"growth", number_column},
                        {"peak MB", number_column},
                        {"growth", number_column}});
  const auto growth = [](const std::vector<double>& figures, std::size_t i) {
    return i == 0 ? "" : fmt::format("{:.1f}x", figures[i] / figures[i - 1]);
  };
  constexpr unsigned count = 3;
  const std::vector<int> sizes = settings.quick ? std::vector{10, 100} : std::vector{10, 100, 1000};
  std::vector<double> memory(sizes.size());
  std::vector<std::function<void()>> runs(sizes.size());
  for (std::size_t i = 0; i < sizes.size(); ++i) memory[i] = peak_megabytes(steps, sizes[i]);
  for (std::size_t i = 0; i < sizes.size(); ++i) runs[i] = planning(make_requests(steps, sizes[i], count));
  const std::vector<double> times = interleaved_microseconds(runs);
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    table.add_row({fmt::format("{} x {}", steps, sizes[i]), fmt::format("{:.1f}", times[i] / count),
                   growth(times, i), fmt::format("{:.1f}", memory[i]), growth(memory, i)});
  }
  std::cout << '\n' << table.render();
}

}  // namespace

void scaling(const Settings& settings) {
  print_everyday_requests(settings);
  for (int steps = 10; steps <= (settings.quick ? 10 : 1000); steps *= 10) print_growth(steps, settings);
}

}  // namespace qcws::bench
