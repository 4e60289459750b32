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

// Takes the requests in turn, so that the processor cannot learn the branches of a single one.
double mean_plan_microseconds(int steps, int candidates, unsigned count, const select::Options& options = {},
                              bool with_links = false) {
  std::vector<PipelineRequest> requests;
  requests.reserve(count);
  for (unsigned seed = 1; seed <= count; ++seed) requests.emplace_back(steps, candidates, seed, with_links);
  const auto plan_all = [&] {
    for (const PipelineRequest& request : requests) request.plan(options);
  };
  return median_microseconds(plan_all, 200'000) / count;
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
                        {"links", number_column}});
  for (const auto& [steps, candidates] : {std::pair(1, 5), {4, 5}, {10, 20}}) {
    table.add_row({fmt::format("{} x {}", steps, candidates),
                   fmt::format("{:.2f}", mean_plan_microseconds(steps, candidates, count)),
                   fmt::format("{:.2f}", mean_plan_microseconds(steps, candidates, count, live)),
                   fmt::format("{:.2f}", mean_plan_microseconds(steps, candidates, count, {}, true))});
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
  const auto growth = [](double now, double before) {
    return before == 0 ? "" : fmt::format("{:.1f}x", now / before);
  };
  double last_time = 0;
  double last_memory = 0;
  for (int candidates = 10; candidates <= (settings.quick ? 100 : 1000); candidates *= 10) {
    const double memory = peak_megabytes(steps, candidates);
    const double time = mean_plan_microseconds(steps, candidates, 3);
    table.add_row({fmt::format("{} x {}", steps, candidates), fmt::format("{:.1f}", time),
                   growth(time, last_time), fmt::format("{:.1f}", memory), growth(memory, last_memory)});
    last_time = time;
    last_memory = memory;
  }
  std::cout << '\n' << table.render();
}

}  // namespace

void scaling(const Settings& settings) {
  print_everyday_requests(settings);
  for (int steps = 10; steps <= (settings.quick ? 10 : 1000); steps *= 10) print_growth(steps, settings);
}

}  // namespace qcws::bench
