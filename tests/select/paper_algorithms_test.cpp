// The paper's algorithms and the frontier, against exhaustive search.

#include <map>

#include <gmock/gmock.h>

#include "select/builders.h"
#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "select/frontier.h"
#include "select/paper/lmckp.h"
#include "select/paper/paper.h"
#include "select/slots.h"
#include "support/awkward_problem.h"

namespace qcws::select {
namespace {

using support::AwkwardProblem;
using support::Recipe;

// Returns the status, having checked all that it claims.
PlanStatus expect_true_claims(Algorithm algorithm, const AwkwardProblem& given, const Plan& best,
                              Budget budget = {}) {
  const Problem problem = given.problem();
  const Solution solution = solve_with(algorithm, problem, budget);
  if (solution.status == PlanStatus::infeasible) {
    EXPECT_FALSE(best.found());
  }
  if (!solution.found()) return solution.status;
  Evaluator evaluator(problem);
  EXPECT_TRUE(evaluator.evaluate(solution.choice) && evaluator.keeps_all_limits());
  EXPECT_LE(evaluator.figures().score, best.score + 1e-9);
  EXPECT_GE(solution.status == PlanStatus::optimal ? evaluator.figures().score : solution.bound,
            best.score - 1e-9);
  return solution.status;
}

// Counts the statuses that the algorithm gives.
std::map<PlanStatus, int> compare_with_exhaustive_search(Algorithm algorithm, const Recipe& recipe) {
  std::map<PlanStatus, int> counts;
  for (unsigned seed = 0; seed < 600; ++seed) {
    SCOPED_TRACE(std::string(name_of(algorithm)) + ", seed " + std::to_string(seed));
    const AwkwardProblem given(recipe, seed);
    const Problem problem = given.problem();
    ++counts[expect_true_claims(algorithm, given,
                                make_plan(problem, solve_exhaustively(problem), given.catalog))];
  }
  return counts;
}

void expect_exact(Algorithm algorithm, const Recipe& recipe) {
  using testing::Gt;
  using testing::Pair;
  EXPECT_THAT(compare_with_exhaustive_search(algorithm, recipe),
              testing::ElementsAre(Pair(PlanStatus::optimal, Gt(100)), Pair(PlanStatus::infeasible, Gt(20))));
}

TEST(PaperAlgorithms, SolvePipelines) {
  for (const auto algorithm :
       {Algorithm::dp, Algorithm::pisinger, Algorithm::aep, Algorithm::cbf, Algorithm::csp}) {
    expect_exact(algorithm, {.kinds = {Kind::sequence, Kind::subprocess}});
  }
}

TEST(PaperAlgorithms, SolveAlternatives) {
  for (const auto algorithm : {Algorithm::aep, Algorithm::cbf, Algorithm::csp}) {
    expect_exact(algorithm, {.kinds = {Kind::sequence, Kind::alternatives}, .most_steps = 8});
  }
}

TEST(PaperAlgorithms, OnlyTheGraphAlgorithmsAreExactWithUnequalLinks) {
  const Recipe recipe{{Kind::sequence, Kind::alternatives}, Transfer::direct, 8};
  expect_exact(Algorithm::cbf, recipe);
  expect_exact(Algorithm::csp, recipe);
  EXPECT_GT(compare_with_exhaustive_search(Algorithm::aep, recipe)[PlanStatus::feasible], 100);
}

TEST(PaperAlgorithms, CutShortTheyClaimNoMoreThanTheyKnow) {
  for (const auto algorithm : {Algorithm::exhaustive, Algorithm::dp, Algorithm::pisinger, Algorithm::aep,
                               Algorithm::cbf, Algorithm::csp}) {
    int cut_short = 0;
    for (unsigned seed = 0; seed < 20; ++seed) {
      SCOPED_TRACE(std::string(name_of(algorithm)) + ", seed " + std::to_string(seed));
      const AwkwardProblem given({{Kind::sequence}, Transfer::brokered, 40, 20}, seed);
      Budget nearly_spent([](const Progress&) { return false; });
      nearly_spent.spend(4990);
      const PlanStatus status = expect_true_claims(algorithm, given, given.best_plan(), nearly_spent);
      if (status == PlanStatus::feasible || status == PlanStatus::unknown) ++cut_short;
    }
    EXPECT_GT(cut_short, 3) << name_of(algorithm);
  }
}

// The families are uncorrelated, weakly correlated, concave and subset-sum.
paper::Mckp family_mckp(unsigned seed) {
  std::mt19937 random(seed);
  const auto below = [&](unsigned end) { return static_cast<int>(random() % end); };
  paper::Mckp mckp{.classes = std::vector<paper::Items>(1 + below(25))};
  for (paper::Items& items : mckp.classes) {
    for (int count = below(15); count >= 0; --count) {
      const int time = 2 * below(60);
      const std::array by_family = {below(200) - 100, time + below(9), time * (250 - time), time};
      items.push_back({time, by_family[seed % by_family.size()] / 7.0});
    }
  }
  mckp.deadline = std::ssize(mckp.classes) * (20 + below(70));
  return mckp;
}

TEST(PaperAlgorithms, PisingerAgreesWithDynamicProgrammingOnLongPipelines) {
  for (unsigned seed = 0; seed < 1000; ++seed) {
    SCOPED_TRACE(seed);
    const paper::Mckp mckp = family_mckp(seed);
    Budget budget;
    const paper::Picks expected = paper::dynamic_programming(mckp, budget);
    const paper::Picks picks = paper::pisinger(mckp, budget);
    ASSERT_EQ(picks.status, expected.status);
    if (picks.status == PlanStatus::infeasible) continue;
    ASSERT_NEAR(total_of(picks.items).utility, total_of(expected.items).utility, 1e-8);
    ASSERT_LE(total_of(picks.items).time, mckp.deadline);
    const paper::LinearOptimum linear = solve_lmckp(mckp);
    ASSERT_LE(total_of(linear.items).time, mckp.deadline);
    ASSERT_EQ(linear.fractional_class == none, linear.slope == 0);
    ASSERT_GE(linear.bound, expected.bound - 1e-8);
  }
}

using TimesAndScores = std::vector<std::pair<std::int64_t, double>>;

TimesAndScores frontier_by_exhaustive_search(const Problem& problem) {
  TimesAndScores all;
  Evaluator evaluator(problem);
  for_each_choice(problem, [&](const Choice& choice) {
    if (!evaluator.evaluate(choice) || !evaluator.keeps_all_limits() || !fits_free_slots(problem, choice))
      return;
    all.emplace_back(evaluator.figures().time, evaluator.figures().score);
  });
  std::ranges::sort(all, {}, [](const auto& plan) { return std::pair(plan.first, -plan.second); });
  TimesAndScores frontier;
  for (const auto& plan : all) {
    if (frontier.empty() || plan.second > frontier.back().second + 1e-10) frontier.push_back(plan);
  }
  return frontier;
}

TEST(Frontier, AgreesWithExhaustiveSearchOnEveryShape) {
  const Recipe recipe{.kinds = {Kind::sequence, Kind::flow, Kind::alternatives, Kind::switch_, Kind::while_},
                      .all_limits = true};
  std::size_t points = 0;
  for (unsigned seed = 0; seed < 1000; ++seed) {
    SCOPED_TRACE(seed);
    AwkwardProblem given(recipe, seed);
    given.options = {};
    if (seed % 3 != 0) given.requirements.max_time.reset();
    const TimesAndScores expected = frontier_by_exhaustive_search(given.problem());
    const Frontier frontier = find_frontier(given.body, given.requirements, given.catalog);
    ASSERT_EQ(frontier.status(), expected.empty() ? PlanStatus::infeasible : PlanStatus::optimal);
    ASSERT_EQ(frontier.points.size(), expected.size());
    for (std::size_t i = 0; i < expected.size(); ++i) {
      ASSERT_EQ(frontier.points[i].time.count(), expected[i].first);
      ASSERT_NEAR(frontier.points[i].score, expected[i].second, 1e-9);
    }
    points += expected.size();
  }
  EXPECT_GT(points, 600);
}

TEST(Frontier, IsPartialOnlyIfPointsAreLeftOutAndThenSpansTheDeadlines) {
  Catalog catalog{.classes = {offering("a", {})}};
  for (int i = 1; i <= 9; ++i) catalog.classes[0].providers[0].levels.push_back(level("l", 10 * i, 9 - i));
  const auto at_most = [&](std::size_t points) {
    return find_frontier(step("a"), {.objective = Objective::cost}, catalog, points);
  };
  EXPECT_TRUE(at_most(9).is_complete);
  EXPECT_FALSE(at_most(8).is_complete);
  std::vector<double> times;
  for (const Plan& plan : at_most(3).points) times.push_back(to_milliseconds(plan.time));
  EXPECT_THAT(times, testing::ElementsAre(10, 50, 90));
}

}  // namespace
}  // namespace qcws::select
