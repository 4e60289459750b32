#pragma once

// Seeded problems of any size that have what solvers tend to forget: missing and one-way links, measured
// times, scarce slots, certain and impossible levels, classes without candidates, waits and empty routes.

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include "select/build_problem.h"
#include "select/planner.h"

namespace qcws::support {

struct Recipe {
  std::vector<Activity::Kind> kinds;  // of the inner nodes
  Transfer transfer = Transfer::brokered;
  int most_steps = 6;
  int most_providers = 4;   // in a class
  bool all_limits = false;  // otherwise maxTime alone, and no objective `time`
};

class AwkwardProblem {
 public:
  AwkwardProblem(Recipe recipe, unsigned seed) : recipe_(std::move(recipe)), random_(seed) {
    tick_ = one_in(2) ? 1000 : 7;
    const int steps = roll((recipe_.most_steps + 1) / 2, recipe_.most_steps);
    for (int i = 0; i <= steps / 2; ++i) catalog.classes.push_back(make_class(i));
    link_sites();
    body = make_tree(steps);
    if (one_in(4)) options.adjust = measure_some;
    requirements.transfer = recipe_.transfer;
    requirements.objective = static_cast<Objective>(roll(0, recipe_.all_limits ? 3 : 2));
    if (one_in(2)) requirements.weights = Weights{1, roll(0, 3) / 2.0, roll(0, 1) / 2.0, 0.5};
    set_limits();
  }

  select::Problem problem() const { return select::build_problem(body, requirements, catalog, options); }
  Plan best_plan() const { return select::find_plan(body, requirements, catalog, options); }

  Activity body;
  Requirements requirements;
  Catalog catalog;
  select::Options options;

 private:
  using Kind = Activity::Kind;

  int roll(int least, int most) {
    return least + static_cast<int>(random_() % static_cast<unsigned>(most - least + 1));
  }
  bool one_in(int count) { return roll(1, count) == 1; }
  Duration time_up_to(int ticks) { return Duration(tick_ * roll(0, ticks)); }
  double probability() { return one_in(40) ? 0 : 1 - roll(0, 5) / 200.0; }

  static std::string site(int index) { return index == 0 ? "home" : "site" + std::to_string(index); }

  static void measure_some(const Activity&, std::vector<select::Candidate>& candidates) {
    for (auto& candidate : candidates) candidate.time_is_measured = candidate.index.provider % 2 == 0;
  }

  ServiceClass make_class(int index) {
    ServiceClass made{.name = std::to_string(index)};
    const bool is_full = index > 0 && recipe_.most_steps < 10 && one_in(20);
    for (int count = roll(2, recipe_.most_providers); count > 0; --count) {
      Level level{"std", time_up_to(40), Amount{10'000} * roll(0, 30), roll(1, 2 + recipe_.most_steps / 3)};
      level.load = is_full ? level.capacity : roll(0, static_cast<int>(level.capacity) - 1);
      level.availability = probability();
      level.reliability = probability();
      level.uses = {{"energy", roll(0, 9)}};
      made.providers.push_back({.name = std::to_string(count), .site = site(roll(0, 2)), .levels = {level}});
    }
    return made;
  }

  void link_sites() {
    for (int from = 0; from < 3; ++from) {
      for (int to = 0; to < 3; ++to) {
        if (from < to ? one_in(15) : !one_in(4)) continue;
        catalog.links.push_back({site(from), site(to), time_up_to(8), Amount{10'000} * roll(0, 4)});
      }
    }
  }

  Activity make_tree(int steps) {
    if (steps == 0) return one_in(2) || recipe_.transfer == Transfer::direct ? Activity{} : make_wait();
    if (steps == 1 && !one_in(4)) {
      const std::string name = std::to_string(roll(0, static_cast<int>(catalog.classes.size()) - 1));
      return {.kind = Kind::invoke, .name = "of" + name, .service_class = name};
    }
    Activity tree{.kind = recipe_.kinds[random_() % recipe_.kinds.size()]};
    if (tree.kind == Kind::while_ || tree.kind == Kind::subprocess) {
      tree.children = {make_tree(steps)};
      if (tree.kind == Kind::subprocess) return tree;
      tree.max_iterations = roll(1, 3);
      tree.expected_iterations = static_cast<double>(tree.max_iterations) * roll(1, 4) / 4;
      return tree;
    }
    for (int left = steps; left > 0;) {
      const int share = one_in(10) ? 0 : roll(1, std::min(left, (steps + 1) / 2));
      Activity child = make_tree(share);
      const bool is_graph = tree.kind == Kind::flow || tree.kind == Kind::alternatives;
      for (std::size_t i = 0; is_graph && i < tree.children.size(); ++i) {
        if (one_in(2)) child.predecessors.push_back(i);
      }
      if (tree.kind == Kind::switch_) child.probability = static_cast<double>(share) / steps;
      tree.children.push_back(std::move(child));
      left -= share;
    }
    return tree;
  }

  Activity make_wait() { return {.kind = Kind::wait, .duration = time_up_to(10)}; }

  // Somewhat tighter than the best plan without limits, or met by it exactly.
  void set_limits() {
    constexpr Amount plenty = 1'000'000;
    if (recipe_.all_limits) requirements.limits = {{"energy", plenty}};
    const Plan free = best_plan();
    requirements.limits.clear();
    const auto percent = [&] { return std::min(100, roll(80, recipe_.all_limits ? 115 : 105)); };
    if (!one_in(8)) requirements.max_time = free.time * percent() / 100;
    if (!recipe_.all_limits || !free.found()) return;
    if (requirements.objective == Objective::time) requirements.max_time = free.time * 3 / 2;
    if (requirements.objective != Objective::cost && one_in(2))
      requirements.max_cost = free.cost * percent() / 100;
    if (one_in(3)) requirements.min_availability = 1 - (1 - free.availability) * percent() / 100;
    if (one_in(3)) requirements.min_reliability = 1 - (1 - free.reliability) * percent() / 100;
    if (one_in(3)) requirements.limits = {{"energy", free.uses.front().amount * percent() / 100}};
  }

  Recipe recipe_;
  std::mt19937 random_;
  std::int64_t tick_ = 1;  // microseconds
};

}  // namespace qcws::support
