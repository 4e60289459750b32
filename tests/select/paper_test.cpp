// The worked example of Yu and Lin (2005).

#include <array>
#include <cmath>

#include <gmock/gmock.h>

#include "select/build_problem.h"
#include "select/builders.h"
#include "select/knapsack/knapsack.h"

namespace qcws::select {
namespace {

using namespace std::chrono_literals;
using testing::AnyOf;
using testing::ElementsAre;

class Paper : public testing::Test {
 protected:
  // The table's integers are floor(100 F), shifted by a constant for each class.
  std::vector<double> table_6() const {
    constexpr std::array<double, 4> shifts = {83, 106, 50, 50};
    std::vector<double> values = build_problem(body, {}, catalog).candidates.score;
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = std::floor(100 * values[i]) + shifts.at(i / 4);
    return values;
  }

  Catalog catalog{{
      offering("S1", {level("1", 3, 33, 20, 16), level("2", 12, 28, 34, 4), level("3", 21, 19, 34, 12),
                      level("4", 30, 13, 44, 31)}),
      offering("S2", {level("1", 4, 24, 15, 4), level("2", 10, 19, 13, 2), level("3", 18, 14, 12, 1),
                      level("4", 26, 8, 7, 1)}),
      offering("S3", {level("1", 7, 25, 37, 13), level("2", 18, 20, 31, 13), level("3", 30, 15, 29, 7),
                      level("4", 36, 10, 15, 1)}),
      offering("S4", {level("1", 9, 26, 24, 7), level("2", 17, 21, 20, 2), level("3", 24, 16, 53, 11),
                      level("4", 33, 11, 10, 4)}),
  }};
  Activity body = group(Kind::sequence, {step("S1"), step("S2"), step("S3"), step("S4")});
};

TEST_F(Paper, ScoresReproduceTable6) {
  const std::vector<double> printed = {10, 167, 191, 162, 10, 140, 232, 240,
                                       3,  18,  136, 241, 16, 143, 143, 96};
  EXPECT_EQ(table_6(), printed);
}

TEST_F(Paper, OptimumOfTable6Is545) {
  const Problem problem = build_problem(body, {}, catalog);
  const std::vector<double> values = table_6();
  const Packing packing = solve_knapsack({problem.first_candidate, problem.candidates.time, values, 61'000});
  EXPECT_EQ(packing.status, PlanStatus::optimal);
  EXPECT_EQ(packing.value, 545);
  EXPECT_THAT(packing.items, ElementsAre(1, 6, 8, AnyOf(13, 14)));
}

TEST_F(Paper, UnroundedOptimumMeetsTheDeadlineExactly) {
  const Plan plan = find_plan(body, {.max_time = 61ms}, catalog);
  EXPECT_EQ(plan.status, PlanStatus::optimal);
  EXPECT_THAT(levels_of(plan), ElementsAre("2", "3", "1", "3"));
  EXPECT_NEAR(plan.score, 2.5769593582, 1e-10);
  EXPECT_EQ(plan.bound, plan.score);
  EXPECT_EQ(plan.time, 61ms);
  EXPECT_EQ(plan.cost, units(83));
}

TEST_F(Paper, ImpossibleDeadlineNamesTheTightestOne) {
  const Plan plan = find_plan(body, {.max_time = 22ms}, catalog);
  EXPECT_EQ(plan.status, PlanStatus::infeasible);
  EXPECT_EQ(plan.reason, "no plan keeps maxTime 22ms; the tightest possible deadline is 23ms");
  EXPECT_THAT(plan.conflicts, ElementsAre(testing::FieldsAre("maxTime", "22ms", "23ms")));
  EXPECT_TRUE(find_plan(body, {.max_time = 23ms}, catalog).found());
}

}  // namespace
}  // namespace qcws::select
