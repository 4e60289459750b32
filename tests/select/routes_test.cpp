#include "select/routes/routes.h"

#include <cmath>
#include <cstdlib>
#include <random>
#include <tuple>

#include <gtest/gtest.h>

#include "select/build_problem.h"
#include "select/builders.h"
#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "select/rcsp_instance.h"
#include "select/routes/step_graph.h"

namespace qcws::select {
namespace {

// Broken networks, full levels, measured times, empty routes, and probabilities of 0 and 1.
class RandomRoutes {
 public:
  RandomRoutes(unsigned seed, Transfer transfer) : random_(seed), transfer_(transfer) {
    draw_catalog(4, 1, 5);
    body_ = draw_tree(roll(1, 7));
    draw_requirements();
  }

  // Too long for exhaustive search, with limits that bind.
  RandomRoutes(unsigned seed, int stages, int limit_count)
      : random_(seed), transfer_(Transfer::direct), is_sound_(true) {
    draw_catalog(12, 6, 8);
    body_.kind = Kind::sequence;
    for (int i = 0; i < stages; ++i)
      body_.children.push_back(group(Kind::alternatives, {draw_step(), draw_step()}));
    wanted_ = {.max_time = std::chrono::milliseconds(stages * 7), .transfer = transfer_};
    if (limit_count > 1) wanted_.limits = {{"energy", stages * 3}};
    if (limit_count > 2) wanted_.min_availability = std::pow(0.98, stages);
  }

  Problem problem() const {
    const auto measure_some = [](const Activity&, std::vector<Candidate>& candidates) {
      for (Candidate& candidate : candidates) candidate.time_is_measured = candidate.time.count() % 5000 == 0;
    };
    return build_problem(body_, wanted_, catalog_, {.adjust = measure_some});
  }

 private:
  int roll(int least, int most) {
    return least + static_cast<int>(random_() % static_cast<unsigned>(most - least + 1));
  }
  bool one_in(int count) { return roll(1, count) == 1; }
  bool is_flawed(int one_in_count) { return !is_sound_ && one_in(one_in_count); }

  void draw_catalog(int classes, int fewest_providers, int most_providers) {
    const std::vector<std::string> sites = {"home", "eu", "us", "asia"};
    for (const std::string& from : sites) {
      for (const std::string& to : sites) {
        if (from < to ? is_flawed(4) : !one_in(4)) continue;
        catalog_.links.push_back({from, to, std::chrono::milliseconds(roll(0, 3)), units(roll(0, 2))});
      }
    }
    for (int i = 0; i < classes; ++i) {
      ServiceClass service_class{.name = std::to_string(i)};
      for (int count = roll(fewest_providers, most_providers); count > 0; --count) {
        const int time = roll(0, 20);
        Level offer = level("std", time, (20 - time) / 3 + roll(0, 4), 6, is_flawed(8) ? 6 : roll(0, 5));
        offer.availability = is_flawed(30) ? 0 : 1 - roll(0, 5) / 100.0;
        offer.reliability = 1 - roll(0, 5) / 100.0;
        offer.uses = {{"energy", roll(0, 9)}};
        service_class.providers.push_back(
            {.name = std::to_string(count), .site = sites[roll(0, 3)], .levels = {offer}});
      }
      catalog_.classes.push_back(service_class);
    }
  }

  Activity draw_step() {
    return step(std::to_string(roll(0, static_cast<int>(catalog_.classes.size()) - 1)));
  }

  Activity draw_tree(int leaves) {
    if (leaves == 1) {
      if (one_in(12)) return {};
      return one_in(10) ? Activity{.kind = Kind::wait, .duration = Duration(roll(0, 9) * 1000)} : draw_step();
    }
    if (one_in(10)) return group(Kind::subprocess, {draw_tree(leaves)});
    if (transfer_ == Transfer::brokered && one_in(8)) {
      return {.kind = Kind::while_,
              .children = {draw_tree(leaves - 1)},
              .max_iterations = 2,
              .expected_iterations = 1.5};
    }
    Activity tree{.kind = one_in(2) ? Kind::sequence : Kind::alternatives};
    for (int left = leaves; left > 0;) {
      const int share = roll(1, std::min(left, leaves / 2));
      tree.children.push_back(draw_tree(share));
      left -= share;
    }
    if (tree.kind == Kind::alternatives) draw_follows(tree.children);
    return tree;
  }

  void draw_follows(std::vector<Activity>& children) {
    const bool backwards = one_in(3);
    for (std::size_t later = 0; later < children.size(); ++later) {
      for (std::size_t earlier = 0; earlier < later; ++earlier) {
        if (one_in(2))
          children[backwards ? earlier : later].predecessors.push_back(backwards ? later : earlier);
      }
    }
  }

  void draw_requirements() {
    const std::vector objectives = {Objective::utility, Objective::balanced, Objective::cost};
    wanted_ = {.objective = objectives[roll(0, 2)], .transfer = transfer_};
    if (!one_in(5)) wanted_.max_time = std::chrono::milliseconds(roll(0, 60));
    if (one_in(3)) wanted_.max_cost = units(roll(0, 40));
    if (one_in(3)) wanted_.min_availability = one_in(10) ? 0 : 1 - roll(0, 15) / 100.0;
    if (one_in(4)) wanted_.min_reliability = (1 - roll(0, 5) / 100.0) * (1 - roll(0, 5) / 100.0);
    if (one_in(3)) wanted_.limits = {{"energy", roll(0, 25)}};
  }

  std::mt19937 random_;
  Transfer transfer_;
  bool is_sound_ = false;
  Catalog catalog_;
  Activity body_;
  Requirements wanted_;
};

double score_of_route(const Problem& problem, const Solution& solution) {
  Evaluator evaluator(problem);
  EXPECT_TRUE(evaluator.evaluate(solution.choice) && evaluator.keeps_all_limits());
  return evaluator.figures().score;
}

bool is_a_choice_of(const Problem& problem, const Choice& choice) {
  bool listed = false;
  for_each_choice(problem, [&](const Choice& other) {
    listed = listed || (other.candidates == choice.candidates &&
                        (other.on_route.empty() || other.on_route == choice.on_route));
  });
  return listed;
}

void expect_routes_as_exhaustive_search(Transfer transfer, std::size_t label_bytes) {
  constexpr unsigned rounds = 4000;
  unsigned found = 0;
  for (unsigned seed = 0; seed < rounds; ++seed) {
    SCOPED_TRACE(seed);
    const RandomRoutes routes(seed, transfer);
    const Problem problem = routes.problem();
    ASSERT_TRUE(is_route_problem(problem));
    Budget budget;
    const Solution expected = solve_exhaustively(problem);
    const Solution solution = solve_routes_within(problem, budget, label_bytes);
    ASSERT_EQ(solution.status, expected.status);
    if (!solution.found()) continue;
    ++found;
    ASSERT_TRUE(is_a_choice_of(problem, solution.choice));
    ASSERT_NEAR(score_of_route(problem, solution), score_of_route(problem, expected), 1e-9);
  }
  EXPECT_GT(found, rounds / 5);
  EXPECT_LT(found, rounds * 4 / 5);
}

TEST(Routes, AgreeWithExhaustiveSearchUnderBrokeredTransfer) {
  expect_routes_as_exhaustive_search(Transfer::brokered, 1'000'000);
}

TEST(Routes, AgreeWithExhaustiveSearchUnderDirectTransfer) {
  expect_routes_as_exhaustive_search(Transfer::direct, 1'000'000);
}

TEST(Routes, AgreeWithExhaustiveSearchWithoutMemoryForLabels) {
  expect_routes_as_exhaustive_search(Transfer::direct, 0);
}

TEST(Routes, LabelsAndDepthFirstSearchAgreeOnLongerProcesses) {
  for (unsigned seed = 0; seed < 150; ++seed) {
    SCOPED_TRACE(seed);
    const RandomRoutes routes(seed, 10, 1 + static_cast<int>(seed % 3));
    const Problem problem = routes.problem();
    Budget budget;
    const Solution by_labels = solve_routes(problem, budget);
    const Solution depth_first = solve_routes_within(problem, budget, 0);
    ASSERT_EQ(by_labels.status, depth_first.status);
    if (!by_labels.found()) continue;
    ASSERT_NEAR(score_of_route(problem, by_labels), score_of_route(problem, depth_first), 1e-9);
  }
}

TEST(Routes, CutShortTheyKeepAValidBound) {
  int cut_short = 0;
  for (unsigned seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    const RandomRoutes routes(seed, 28, 1 + static_cast<int>(seed % 3));
    const Problem problem = routes.problem();
    Budget unlimited;
    const Solution best = solve_routes(problem, unlimited);
    const double optimum = best.found() ? score_of_route(problem, best) : -HUGE_VAL;
    for (const int questions : {0, 1, 2, 4, 8, 16, 64}) {
      Budget budget([optimum, left = questions](const Progress& progress) mutable {
        EXPECT_GE(progress.bound.value_or(HUGE_VAL) + 1e-9, optimum);
        EXPECT_LE(progress.score.value_or(-HUGE_VAL) - 1e-9, optimum);
        return left-- > 0;
      });
      const Solution solution = solve_routes(problem, budget);
      if (solution.status == PlanStatus::feasible) {
        ++cut_short;
        EXPECT_LE(score_of_route(problem, solution), optimum + 1e-9);
        EXPECT_GE(solution.bound + 1e-9, optimum);
      } else if (solution.status != PlanStatus::unknown) {
        ASSERT_EQ(solution.status, best.status);
        EXPECT_TRUE(!best.found() || std::abs(score_of_route(problem, solution) - optimum) < 1e-9);
      }
    }
  }
  EXPECT_GT(cut_short, 24);
}

TEST(Routes, TakeThousandsOfSteps) {
  const RandomRoutes routes(1, 1000, 1);
  const Problem problem = routes.problem();
  Budget budget;
  const Solution solution = solve_routes(problem, budget);
  ASSERT_EQ(solution.status, PlanStatus::optimal);
  EXPECT_NEAR(score_of_route(problem, solution), solution.bound, 1e-6);
}

TEST(Routes, ReachThePublishedOptima) {
  const char* public_data = std::getenv("QCWS_PUBLIC_DATA");
  if (public_data == nullptr) GTEST_SKIP() << "QCWS_PUBLIC_DATA is not set";
  for (const auto [name, optimum] : published_paths) {
    const RcspInstance instance(public_data, name);
    const Plan plan = find_plan(instance.body, instance.requirements, instance.catalog);
    EXPECT_EQ(plan.status, PlanStatus::optimal) << name;
    EXPECT_EQ(plan.cost, units(optimum)) << name;
  }
}

TEST(StepGraph, ListsWhoMayFollowWhomWithTheLeastWait) {
  const auto wait = [](int microseconds) {
    return Activity{.kind = Kind::wait, .duration = Duration(microseconds)};
  };
  const Activity body =
      group(Kind::sequence,
            {step("a"), group(Kind::alternatives, {wait(7), step("a"), wait(5)}), step("a"), wait(2)});
  const Problem problem = build_problem(body, {}, {.classes = {offering("a", {level("std", 1, 1)})}});
  std::vector<std::tuple<std::size_t, std::size_t, std::int64_t>> listed;
  for (const auto [from, to, least_wait] : StepGraph(problem).successions())
    listed.emplace_back(from, to, least_wait);
  EXPECT_EQ(listed, (decltype(listed){{none, 0, 0}, {0, 1, 0}, {0, 2, 5}, {1, 2, 0}, {2, none, 2}}));
}

}  // namespace
}  // namespace qcws::select
