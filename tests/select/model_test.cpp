// Small problems whose answers can be worked out on paper.

#include <cmath>

#include <gmock/gmock.h>

#include "select/build_problem.h"
#include "select/builders.h"
#include "select/dominance.h"
#include "select/exhaustive.h"
#include "select/scoring.h"

namespace qcws::select {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;

const Requirements cheapest{.objective = Objective::cost};

Catalog fast_or_cheap() {
  return {
      {offering("a", {level("fast", 10, 5), level("cheap", 30, 1)}), offering("b", {level("only", 7, 3)})}};
}

std::string refusal(const Activity& body, const Requirements& wanted, const Catalog& catalog) {
  try {
    find_plan(body, wanted, catalog);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Scoring, ExponentialBenefitIsAsFineAsTheLibrarys) {
  for (int i = 0; i <= 1000; ++i) {
    const double share = i / 1000.0;
    EXPECT_NEAR(benefit_of({}, share), std::expm1(-share) / std::expm1(-1.0), 1e-15);
  }
  EXPECT_EQ(benefit_of({}, 1), 1);
}

TEST(Scoring, BenefitFunctions) {
  EXPECT_NEAR(benefit_of({}, 0.5), 0.6224593312, 1e-10);
  EXPECT_EQ(benefit_of({BenefitFunction::Kind::linear}, 0.3), 0.3);
  const BenefitFunction points{BenefitFunction::Kind::points, {{0.2, 0.1}, {0.6, 0.9}}};
  EXPECT_DOUBLE_EQ(benefit_of(points, 0.4), 0.5);
  EXPECT_EQ(benefit_of(points, 0.1), 0.1);
  EXPECT_EQ(benefit_of(points, 1), 0.9);
}

TEST(Scoring, EqualCostsDivideTransmissionByTheirMean) {
  const Catalog catalog{{offering("a", {level("x", 1, 4), level("y", 2, 4)}, "eu")},
                        {{"home", "eu", 1ms, units(1)}}};
  EXPECT_DOUBLE_EQ(find_plan(step("a"), {}, catalog).score, 0.5 * (1 - 2.0 / 4));
}

TEST(Scoring, BalancedCountsEachClassOnceInTheMeanCost) {
  const Activity body = group(Kind::sequence, {step("a"), step("b"), step("b")});
  const Requirements wanted{.objective = Objective::balanced, .weights = Weights{1, 3}};
  EXPECT_DOUBLE_EQ(find_plan(body, wanted, fast_or_cheap()).score, -0.75 * (1 + 3 + 3) / 3);
}

TEST(Scoring, TimeTakesTheCheapestOfTheFastest) {
  const Catalog catalog{{offering("a", {level("dear", 5, 9), level("fair", 5, 4), level("slow", 6, 0)})}};
  const Plan plan = find_plan(step("a"), {.objective = Objective::time}, catalog);
  EXPECT_THAT(levels_of(plan), ElementsAre("fair"));
  EXPECT_EQ(plan.score, -5);
}

TEST(Transmission, BrokeredPaysBothDirectionsUnlessTimeIsMeasured) {
  const Catalog catalog{{offering("a", {level("x", 10, 1)}, "eu")},
                        {{"eu", "home", 5ms, units(4)}, {"home", "eu", 2ms, units(2)}}};
  EXPECT_EQ(find_plan(step("a"), {}, catalog).time, 17ms);
  const Options measured{
      [](const Activity&, std::vector<Candidate>& all) { all[0].time_is_measured = true; }};
  const Plan plan = find_plan(step("a"), {}, catalog, measured);
  EXPECT_EQ(plan.time, 10ms);
  EXPECT_EQ(plan.cost, units(7));
}

TEST(Transmission, DirectGoesFromStepToStep) {
  Catalog catalog{{offering("a", {level("x", 10, 0)}, "eu"), offering("b", {level("x", 20, 0)}, "us")},
                  {{"home", "eu", 1ms}, {"home", "us", 2ms}}};
  const Activity body = group(Kind::sequence, {step("a"), step("b")});
  const Requirements direct{.transfer = Transfer::direct};
  EXPECT_THAT(find_plan(body, direct, catalog).reason, HasSubstr("no links"));
  catalog.links.push_back({"us", "eu", 4ms});
  const Plan plan = find_plan(body, direct, catalog);
  EXPECT_EQ(plan.steps.at(0).time, 11ms);
  EXPECT_EQ(plan.steps.at(1).time, 26ms);
}

TEST(Shapes, FlowTakesItsLongestPath) {
  const Plan plan =
      find_plan(group(Kind::flow, {step("b", {2}), step("b"), step("a")}), cheapest, fast_or_cheap());
  EXPECT_EQ(plan.time, 37ms);
  EXPECT_EQ(plan.cost, units(7));
}

TEST(Shapes, StepsAtTheSameTimeNeedASlotEach) {
  const Catalog catalog{{offering("a", {level("scarce", 1, 1, 2), level("dear", 1, 10)})}};
  const auto cost_of = [&](std::vector<Activity> steps) {
    return find_plan(group(Kind::flow, std::move(steps)), cheapest, catalog).cost;
  };
  EXPECT_EQ(cost_of({step("a"), step("a"), step("a")}), units(12));
  EXPECT_EQ(cost_of({step("a"), step("a"), step("a", {0, 1}), step("a", {1})}), units(4));
  EXPECT_EQ(cost_of({step("a"), step("a", {0}), step("a", {0}), step("a", {0})}), units(13));
}

TEST(Shapes, SwitchIsWorstCaseAndLoopsMultiply) {
  Activity loop = group(Kind::while_, {step("b")});
  loop.max_iterations = 3;
  loop.expected_iterations = 2;
  Activity body = group(Kind::switch_, {step("a"), loop});
  body.children[0].probability = 0.75;
  body.children[1].probability = 0.25;
  const Plan plan = find_plan(body, cheapest, fast_or_cheap());
  EXPECT_EQ(plan.time, 30ms);
  EXPECT_EQ(plan.cost, units(9));
  EXPECT_DOUBLE_EQ(plan.score, -(0.75 * 1 + 0.25 * 2 * 3));
}

TEST(Shapes, EveryRouteIsVisitedAndFullClassesAreAvoided) {
  Catalog catalog = fast_or_cheap();
  catalog.classes.push_back(offering("full", {level("x", 1, 0, 1, 1)}));
  Process process{.body = group(Kind::alternatives, {step("b", {1, 2}), step("a"), step("b"),
                                                     step("full", {1}), step("a", {2})})};
  number_activities(process);
  int choices = 0;
  for_each_choice(build_problem(process.body, {}, catalog), [&](const Choice&) { ++choices; });
  EXPECT_EQ(choices, 2 + 1 + 2);
  const Plan plan = find_plan(process.body, {.max_time = 16ms}, catalog);
  EXPECT_EQ(plan.objective, Objective::balanced);
  EXPECT_THAT(plan.routes, ElementsAre(1, 3));
  EXPECT_EQ(plan.steps.at(0).activity, 3U);
}

TEST(Shapes, ProcessWithoutStepsStillKeepsItsDeadline) {
  const Activity wait{.kind = Kind::wait, .duration = 5ms};
  EXPECT_EQ(find_plan(wait, {.max_time = 5ms}, {}).status, PlanStatus::optimal);
  EXPECT_THAT(find_plan(wait, {.max_time = 4ms}, {}).conflicts,
              ElementsAre(FieldsAre("maxTime", "4ms", "5ms")));
}

TEST(Dominance, DropsOnlyWhatALimitCannotNeed) {
  const Catalog catalog{{offering("a", {level("fast", 10, 5), level("poor", 40, 2), level("cheap", 30, 1)})}};
  const Activity body = step("a");
  Problem problem = build_problem(body, {.max_time = 1s, .objective = Objective::cost}, catalog);
  prune_dominated(problem);
  EXPECT_THAT(problem.candidates.time, ElementsAre(10'000, 30'000));
}

TEST(NoPlan, NamesTheClassWithoutACandidate) {
  const Catalog catalog{
      {offering("full", {level("x", 1, 0, 2, 2)}), offering("far", {level("x", 1, 0)}, "moon")}};
  EXPECT_EQ(find_plan(step("full"), {}, catalog).reason,
            "class 'full' of step 'full-step' has no eligible candidate");
  EXPECT_THAT(find_plan(step("far"), {}, catalog).reason, HasSubstr("linked to home"));
}

TEST(NoPlan, GivesTheNearestValueOfEachLimit) {
  const Plan plan = find_plan(step("a"), {.max_time = 20ms, .max_cost = units(2)}, fast_or_cheap());
  EXPECT_THAT(plan.conflicts,
              ElementsAre(FieldsAre("maxTime", "20ms", "30ms"), FieldsAre("maxCost", "2", "5")));
}

TEST(LongPipeline, IsSolvedOrExplainedWithoutExhaustiveSearch) {
  const Activity body = group(Kind::sequence, std::vector(200, step("a")));
  const Plan plan = find_plan(body, {.max_time = 3019ms, .objective = Objective::cost}, fast_or_cheap());
  EXPECT_EQ(plan.status, PlanStatus::optimal);
  EXPECT_EQ(plan.cost, units(50 * 1 + 150 * 5));
  EXPECT_THAT(find_plan(body, {.max_time = 1s}, fast_or_cheap()).reason, HasSubstr("deadline is 2s"));
  EXPECT_THAT(find_plan(body, {.max_time = 1s, .max_cost = units(300)}, fast_or_cheap()).reason,
              HasSubstr("the tightest possible deadline is 5.5s"));
}

TEST(BadInput, IsRefusedWithItsCause) {
  const Catalog catalog = fast_or_cheap();
  EXPECT_THAT(refusal(step("c"), {}, catalog), HasSubstr("unknown class 'c'"));
  EXPECT_THAT(refusal(step("a"), {.limits = {{"energy", 1}}}, catalog), HasSubstr("'energy'"));
  EXPECT_THAT(refusal(step("a"), {.weights = Weights{0, 0}}, catalog), HasSubstr("weights"));
  EXPECT_THAT(refusal(group(Kind::flow, {step("a", {1}), step("a", {0})}), {}, catalog), HasSubstr("cycle"));
  EXPECT_THAT(refusal(group(Kind::flow, {step("a")}), {.transfer = Transfer::direct}, catalog),
              HasSubstr("direct"));
  Activity loop = group(Kind::while_, {step("a")});
  loop.max_iterations = unlimited_capacity;
  EXPECT_THAT(refusal(loop, {}, catalog), HasSubstr("too large"));
}

}  // namespace
}  // namespace qcws::select
