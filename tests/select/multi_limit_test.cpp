#include "select/multi/multi_limit.h"

#include <cmath>
#include <cstdlib>
#include <random>

#include <gtest/gtest.h>

#include "select/build_problem.h"
#include "select/builders.h"
#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "select/mmkp_instance.h"
#include "select/multi/beam.h"
#include "select/multi/branching.h"

namespace qcws::select {
namespace {

// Its limits are taken from one of its plans, and then left exact, loosened or tightened.
class AdditiveCase {
 public:
  AdditiveCase(unsigned seed, int steps, int most_levels) : random_(seed), coarse_(seed % 3 == 0) {
    for (int i = 0; i < steps; ++i) add_step(most_levels);
    requirements_ = {.max_time = Duration(0),
                     .max_cost = 0,
                     .min_availability = 1,
                     .min_reliability = 1,
                     .limits = {{"energy", 0}},
                     .objective = std::array{Objective::utility, Objective::balanced,
                                             Objective::cost}[static_cast<std::size_t>(below(3))]};
    problem = build_problem(body_, requirements_, catalog_, {});
    set_limits();
  }

  Problem problem;

 private:
  int below(int end) { return static_cast<int>(random_() % static_cast<unsigned>(end)); }
  int amount() { return below(coarse_ ? 4 : 1000); }
  double probability() { return below(40) == 0 ? 0 : 1 - amount() * (coarse_ ? 0.01 : 1e-4); }

  Activity looped(Activity round) {
    Activity loop = group(Kind::while_, {std::move(round)});
    loop.max_iterations = 1 + below(4);
    loop.expected_iterations = below(3) * 0.5;
    return loop;
  }

  void add_step(int most_levels) {
    std::vector<Level> levels;
    for (int count = 1 + below(most_levels); count > 0; --count) {
      Level& added = levels.emplace_back(level(std::to_string(count), amount(), amount(), 10, below(10)));
      added.availability = probability();
      added.reliability = probability();
      added.uses = {{"energy", amount()}};
    }
    const std::string name = std::to_string(catalog_.classes.size());
    catalog_.classes.push_back(offering(name, levels));
    body_.children.push_back(below(5) == 0 ? looped(step(name)) : step(name));
    if (below(8) == 0) body_.children.push_back({.kind = Kind::wait, .duration = Duration(amount())});
    if (catalog_.classes.size() < 5 && below(8) == 0) body_ = group(Kind::sequence, {looped(body_)});
  }

  void set_limits() {
    Choice choice;
    for (std::size_t i = 0; i < problem.steps.size(); ++i) {
      const std::size_t first = problem.first_candidate[i];
      choice.candidates.push_back(first + random_() % (problem.first_candidate[i + 1] - first));
    }
    Evaluator evaluator(problem);
    evaluator.evaluate(choice);
    for (Limit& limit : problem.limits) {
      const int change = below(6);
      if (limit.is_floor()) {
        const std::array factors{1.0, 1.0, 1 + 0.999e-12, 1 + 1.001e-12, 0.98, 1.03};
        limit.least = std::min(1.0, evaluator.probability(limit) * factors[static_cast<std::size_t>(change)]);
      } else {
        const std::int64_t total = evaluator.total(limit);
        limit.most = std::array{total, total, total, total - 1, total + total / 10, total - total / 5}
            [static_cast<std::size_t>(change)];
      }
    }
    std::shuffle(problem.limits.begin(), problem.limits.end(), random_);
    problem.limits.resize(static_cast<std::size_t>(below(6)));
  }

  std::mt19937 random_;
  bool coarse_;  // few distinct values, so that ties abound
  Catalog catalog_;
  Activity body_{.kind = Kind::sequence};
  Requirements requirements_;
};

double checked_additive_score(const Problem& problem, const Solution& solution) {
  Evaluator evaluator(problem);
  EXPECT_TRUE(evaluator.evaluate(solution.choice));
  EXPECT_TRUE(evaluator.keeps_all_limits());
  return evaluator.figures().score;
}

void expect_same_optimum(const Problem& problem, const Solution& solution, const Solution& expected) {
  ASSERT_EQ(solution.status, expected.status);
  if (!expected.found()) return;
  EXPECT_NEAR(checked_additive_score(problem, solution), checked_additive_score(problem, expected), 1e-7);
}

Solution solve_additive_to_the_end(const Problem& problem) {
  Budget budget;
  return solve_additive(problem, budget);
}

KeepGoing for_questions(int count) {
  return [count](const Progress&) mutable { return count-- > 0; };
}

TEST(MultiLimit, AgreesWithExhaustiveSearch) {
  int infeasible = 0;
  for (unsigned seed = 0; seed < 3000; ++seed) {
    SCOPED_TRACE(seed);
    const AdditiveCase made(seed, 1 + static_cast<int>(seed % 7), 6);
    ASSERT_TRUE(is_additive(made.problem));
    const Solution expected = solve_exhaustively(made.problem);
    expect_same_optimum(made.problem, solve_additive_to_the_end(made.problem), expected);
    infeasible += expected.found() ? 0 : 1;
  }
  EXPECT_GT(infeasible, 200);
  EXPECT_LT(infeasible, 1500);
}

// Branching settles small problems before the beam has a turn, so each is also run alone.
TEST(MultiLimit, TheBeamProvesWhatBranchingProves) {
  int proofs = 0;
  for (unsigned seed = 0; seed < 400; ++seed) {
    SCOPED_TRACE(seed);
    const AdditiveCase made(seed, 14, 7);
    const auto packing = multi::make_packing(made.problem);
    if (!packing) continue;
    Budget budget;
    multi::Incumbent of_branching(made.problem, *packing, budget);
    multi::Branching branching(*packing, of_branching, budget);
    ASSERT_TRUE(branching.run(none));
    multi::Incumbent of_beam(made.problem, *packing, budget);
    for (const std::size_t width : {2U, 30U, 500U}) {
      if (!multi::run_beam(*packing, branching.root_prices(), width, of_beam, budget).proved) continue;
      expect_same_optimum(made.problem, of_beam.take_solution(true), of_branching.take_solution(true));
      ++proofs;
      break;
    }
  }
  EXPECT_GT(proofs, 300);
}

TEST(MultiLimit, AStoppedSearchKeepsTheOptimumWithinItsBound) {
  int stopped = 0;
  for (unsigned seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    const AdditiveCase made(seed, 40, 12);
    const Solution best = solve_additive_to_the_end(made.problem);
    if (!best.found()) continue;
    const double optimum = checked_additive_score(made.problem, best);
    for (const int questions : {0, 2, 10}) {
      Budget budget([optimum, asked = for_questions(questions)](const Progress& progress) {
        EXPECT_GE(progress.bound.value_or(optimum), optimum - 1e-7);
        EXPECT_LE(progress.score.value_or(optimum), optimum + 1e-7);
        return asked(progress);
      });
      const Solution solution = solve_additive(made.problem, budget);
      if (solution.status == PlanStatus::unknown) continue;
      if (solution.status != PlanStatus::feasible) {
        expect_same_optimum(made.problem, solution, best);
        continue;
      }
      ++stopped;
      EXPECT_LE(checked_additive_score(made.problem, solution), optimum + 1e-7);
      EXPECT_GE(solution.bound, optimum - 1e-7);
    }
  }
  EXPECT_GT(stopped, 10);
}

// Every step is the same, so that a search which tried their orders would never end.
class LongAdditiveProcess : public testing::Test {
 protected:
  Solution solve_within(Requirements requirements) {
    requirements.objective = Objective::cost;
    problem_ = build_problem(body_, requirements, catalog_, {});
    Budget budget(for_questions(50'000));
    return solve_additive(problem_, budget);
  }
  double cost_of(const Solution& solution) const { return -checked_additive_score(problem_, solution); }

 private:
  Catalog catalog_{.classes = {offering(
                       "a", {{.name = "slow", .time = Duration(3), .cost = units(1), .availability = 0.9999},
                             {.name = "fast", .time = Duration(1), .cost = units(4)}})}};
  Activity body_ = group(Kind::sequence, std::vector<Activity>(2000, step("a")));
  Problem problem_;
};

TEST_F(LongAdditiveProcess, MeetsALoneFloorExactly) {
  const Solution solution = solve_within({.min_availability = std::pow(0.9999, 700)});
  ASSERT_EQ(solution.status, PlanStatus::optimal);
  EXPECT_EQ(cost_of(solution), 700 + 1300 * 4);
}

TEST_F(LongAdditiveProcess, KeepsTheTighterOfTwoLimits) {
  const Solution solution = solve_within({.max_time = Duration(3001), .min_availability = 0.9});
  ASSERT_EQ(solution.status, PlanStatus::optimal);
  EXPECT_EQ(cost_of(solution), 500 + 1500 * 4);
}

TEST_F(LongAdditiveProcess, ProvesThatTwoLimitsConflict) {
  EXPECT_EQ(solve_within({.max_time = Duration(3000), .max_cost = units(6499)}).status,
            PlanStatus::infeasible);
}

class KhanInstances : public testing::Test {
 protected:
  void SetUp() override {
    const char* folder = std::getenv("QCWS_PUBLIC_DATA");
    if (folder == nullptr) GTEST_SKIP() << "QCWS_PUBLIC_DATA is not set";
    folder_ = std::filesystem::path(folder) / "mmkp";
  }

  // The plan's score and bound are turned into the instance's values.
  Plan plan_for(const KnownValue& known, KeepGoing keep_going = {}) const {
    const MmkpInstance instance = read_mmkp(folder_ / known.name);
    Plan plan = find_plan(instance.body, instance.requirements, instance.catalog,
                          {.keep_going = std::move(keep_going)});
    EXPECT_EQ(plan.uses.size(), instance.requirements.limits.size());
    for (std::size_t k = 0; k < plan.uses.size(); ++k)
      EXPECT_LE(plan.uses[k].amount, instance.requirements.limits[k].amount);
    plan.score = instance.value_of(plan.score);
    plan.bound = instance.value_of(plan.bound);
    return plan;
  }

 private:
  std::filesystem::path folder_;
};

TEST_F(KhanInstances, TheSmallOnesReachThePublishedOptima) {
  for (const KnownValue& known : mmkp_optima) {
    SCOPED_TRACE(known.name);
    const Plan plan = plan_for(known);
    EXPECT_EQ(plan.status, PlanStatus::optimal);
    EXPECT_NEAR(plan.score, known.value, 1e-6);
  }
}

TEST_F(KhanInstances, TheLargeOnesComeCloseWithLittleWork) {
  for (const KnownValue& known : mmkp_good_values) {
    SCOPED_TRACE(known.name);
    const Plan plan = plan_for(known, for_questions(1500));
    EXPECT_EQ(plan.status, PlanStatus::feasible);
    EXPECT_GE(plan.score, known.value * 0.995);
    EXPECT_GE(plan.bound, known.value);
    EXPECT_LE(plan.bound, known.value * 1.002);
  }
}

}  // namespace
}  // namespace qcws::select
