// The whole planner against exhaustive search, on seeded random problems.

#include "select/automatic.h"

#include <gmock/gmock.h>

#include "select/build_problem.h"
#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "select/general/general.h"
#include "select/random_problems.h"
#include "select/slots.h"

namespace qcws::select {
namespace {

const std::vector<Kind> every_kind = {Kind::sequence, Kind::flow, Kind::alternatives, Kind::switch_,
                                      Kind::while_};

void expect_a_plan(const Problem& problem, const Choice& choice) {
  Evaluator evaluator(problem);
  ASSERT_TRUE(evaluator.evaluate(choice));
  EXPECT_TRUE(evaluator.keeps_all_limits());
  EXPECT_TRUE(fits_free_slots(problem, choice));
}

bool has_a_plan(Problem problem, std::vector<Limit> limits) {
  problem.limits = std::move(limits);
  return solve_exhaustively(problem).found();
}

// The limits with one of them set to `value`, or to the next tighter one.
std::vector<Limit> limits_with(std::vector<Limit> limits, const std::string& name, const std::string& value,
                               bool tighter) {
  Limit& limit = *std::ranges::find(limits, name, &Limit::name);
  if (limit.is_floor()) {
    limit.least = parse_probability(value) + (tighter ? 1e-9 : 0);
  } else {
    limit.most = (limit.kind == Limit::Kind::time ? parse_duration(value).count() : parse_amount(value)) -
                 (tighter ? 1 : 0);
  }
  return limits;
}

std::vector<Limit> limits_without(std::vector<Limit> limits, const std::string& name) {
  std::erase_if(limits, [&](const Limit& limit) { return limit.name == name; });
  return limits;
}

void expect_true_explanation(const Problem& problem, const Plan& plan) {
  SCOPED_TRACE(plan.reason);
  ASSERT_EQ(plan.conflicts.empty(), !has_a_plan(problem, {}));
  std::vector<Limit> named;
  named.reserve(plan.conflicts.size());
  for (const Conflict& conflict : plan.conflicts) {
    named.push_back(*std::ranges::find(problem.limits, conflict.limit, &Limit::name));
  }
  EXPECT_FALSE(has_a_plan(problem, named));
  for (const Conflict& conflict : plan.conflicts) {
    EXPECT_TRUE(has_a_plan(problem, limits_without(named, conflict.limit)));
    ASSERT_EQ(conflict.nearest.empty(), !has_a_plan(problem, limits_without(problem.limits, conflict.limit)));
    if (conflict.nearest.empty()) continue;
    EXPECT_TRUE(has_a_plan(problem, limits_with(problem.limits, conflict.limit, conflict.nearest, false)));
    EXPECT_FALSE(has_a_plan(problem, limits_with(problem.limits, conflict.limit, conflict.nearest, true)));
  }
}

void expect_agreement_with_exhaustive_search(const std::vector<Kind>& kinds,
                                             Transfer transfer = Transfer::brokered) {
  constexpr int rounds = 1000;
  int found = 0;
  for (int seed = 0; seed < rounds && !testing::Test::HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    const auto [catalog, body, wanted] = RandomRequest(seed, kinds, transfer);
    const Problem problem = build_problem(body, wanted, catalog);
    const Plan expected = make_plan(problem, solve_exhaustively(problem), catalog);
    const Plan plan = find_plan(body, wanted, catalog);
    ASSERT_EQ(plan.status, expected.status);
    if (!plan.found()) {
      expect_true_explanation(problem, plan);
      continue;
    }
    ++found;
    ASSERT_NEAR(plan.score, expected.score, 1e-9);
    ASSERT_TRUE(wanted.objective != Objective::time || plan.cost == expected.cost);
    Budget unlimited;
    expect_a_plan(problem, solve(problem, unlimited).choice);
  }
  EXPECT_GT(found, rounds / 10);
  EXPECT_LT(found, rounds * 9 / 10);
}

TEST(Automatic, SolvesAndExplainsPipelines) {
  expect_agreement_with_exhaustive_search({Kind::sequence});
}

TEST(Automatic, SolvesAndExplainsFlows) {
  expect_agreement_with_exhaustive_search({Kind::flow});
}

TEST(Automatic, SolvesAndExplainsSwitchesAndLoops) {
  expect_agreement_with_exhaustive_search({Kind::sequence, Kind::switch_, Kind::while_});
}

TEST(Automatic, SolvesAndExplainsEveryShapeNested) {
  expect_agreement_with_exhaustive_search(every_kind);
}

TEST(Automatic, SolvesAndExplainsDirectTransfer) {
  expect_agreement_with_exhaustive_search({Kind::sequence, Kind::alternatives}, Transfer::direct);
}

// A long wait beside the process leaves many plans equally fast.
TEST(Automatic, SettlesTiesInTimeByWorstCaseCost) {
  int unlike_expected_cost = 0;
  for (int seed = 0; seed < 1000 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const Catalog catalog = random_catalog(dice);
    Activity tree = random_tree(dice, 6, {Kind::sequence, Kind::switch_, Kind::while_},
                                static_cast<int>(catalog.classes.size()));
    for_each_activity(tree, [](Activity& part) {
      if (part.kind == Kind::while_) part.expected_iterations = 0.25;
    });
    const Activity wait{.kind = Kind::wait, .duration = std::chrono::milliseconds(dice.roll(20, 80))};
    const Activity body = group(Kind::flow, {tree, wait});
    const Requirements wanted{.objective = Objective::time};
    const Problem problem = build_problem(body, wanted, catalog);
    const Plan expected = make_plan(problem, solve_exhaustively(problem), catalog);
    const Plan plan = find_plan(body, wanted, catalog);
    ASSERT_EQ(plan.status, expected.status);
    ASSERT_EQ(plan.time, expected.time);
    ASSERT_EQ(plan.cost, expected.cost);
    const Plan thrifty = find_plan(body, {.max_time = plan.time, .objective = Objective::cost}, catalog);
    unlike_expected_cost += thrifty.cost > plan.cost ? 1 : 0;
  }
  EXPECT_GT(unlike_expected_cost, 0);
}

TEST(General, StaysExactWhenItsFrontsHaveNoRoom) {
  for (int seed = 0; seed < 3000 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    auto [catalog, body, wanted] = RandomRequest(seed, seed % 3 == 0 ? std::vector{Kind::flow} : every_kind);
    if (wanted.objective == Objective::time) wanted.objective = Objective::cost;
    const Problem problem = build_problem(body, wanted, catalog);
    const Plan expected = make_plan(problem, solve_exhaustively(problem), catalog);
    Budget unlimited;
    const Solution solution = solve_general(problem, unlimited, std::size_t{1} << 2 * (seed / 3 % 3));
    ASSERT_EQ(solution.status, expected.status);
    if (!solution.found()) continue;
    expect_a_plan(problem, solution.choice);
    ASSERT_NEAR(make_plan(problem, solution, catalog).score, expected.score, 1e-9);
  }
}

// Steps whose levels are the dearer the faster, so that limits are hard to share out.
Catalog trade_offs(Dice& dice, int classes) {
  Catalog catalog;
  for (int i = 0; i < classes; ++i) {
    std::vector<Level> levels;
    for (int count = 0; count < 12; ++count) {
      const int time = dice.roll(10, 100);
      levels.push_back(level(std::to_string(count), time, 120 - time + dice.roll(0, 20), 9, dice.roll(0, 8)));
    }
    catalog.classes.push_back(offering(std::to_string(i), levels));
  }
  return catalog;
}

Options stopping_after(int questions) {
  return {.keep_going = [questions](const Progress&) mutable { return questions-- > 0; }};
}

TEST(Automatic, CutShortItClaimsOnlyWhatIsTrue) {
  int cut_short = 0;
  for (int seed = 0; seed < 40; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    const Catalog catalog = trade_offs(dice, 12);
    const Activity body =
        group(Kind::flow, {random_tree(dice, 12, every_kind, 12), random_tree(dice, 10, every_kind, 12)});
    Requirements wanted{.objective = Objective::cost};
    const Plan cheapest = find_plan(body, wanted, catalog);
    wanted = {.max_time = cheapest.time * 3 / 4,
              .max_cost = cheapest.cost * 3 / 2,
              .objective = static_cast<Objective>(seed % 4)};
    const Plan best = find_plan(body, wanted, catalog);
    for (const int questions : {0, 1, 3, 10, 30}) {
      const Plan plan = find_plan(body, wanted, catalog, stopping_after(questions));
      if (plan.status == PlanStatus::unknown) continue;
      ASSERT_EQ(plan.found(), best.found());
      if (!plan.found()) continue;
      cut_short += plan.status == PlanStatus::feasible ? 1 : 0;
      EXPECT_LE(plan.time, *wanted.max_time);
      EXPECT_LE(plan.cost, *wanted.max_cost);
      EXPECT_LE(plan.score, best.score + 1e-9);
      EXPECT_GE(plan.bound, best.score - 1e-9);
    }
  }
  EXPECT_GT(cut_short, 10);
}

// The limits are a little looser than a plan that exists. Work is counted, not timed.
TEST(General, SoonFindsAPlanUnderThreeTightLimits) {
  for (int seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    Catalog catalog = trade_offs(dice, 40);
    for (ServiceClass& service_class : catalog.classes) {
      for (Provider& provider : service_class.providers) {
        for (Level& offer : provider.levels) offer.availability = 1 - dice.roll(1, 100) / 1e4;
      }
    }
    const Activity body = random_tree(dice, 40, {Kind::sequence, Kind::switch_}, 40);
    const Plan known =
        find_plan(body, {.objective = Objective::utility, .weights = Weights{0, 2, 1}}, catalog);
    const Requirements wanted{.max_time = known.time,
                              .max_cost = known.cost * 101 / 100,
                              .min_availability = known.availability * 0.999,
                              .objective = Objective::balanced};
    EXPECT_TRUE(find_plan(body, wanted, catalog, stopping_after(1000)).found());
  }
}

TEST(Explanation, CutShortItCallsNothingTheNearestWithoutProof) {
  Dice dice(1);
  const Catalog catalog = trade_offs(dice, 12);
  const Activity body = group(
      Kind::flow, {random_tree(dice, 15, {Kind::sequence}, 12), random_tree(dice, 15, {Kind::sequence}, 12)});
  Requirements wanted{.max_time = Duration(1), .objective = Objective::cost};
  wanted.max_cost = find_plan(body, {.objective = Objective::cost}, catalog).cost * 3 / 2;
  const std::string nearest = find_plan(body, wanted, catalog).conflicts.at(0).nearest;
  int merely_working = 0;
  for (int questions = 0; questions < 100; questions += 3) {
    const Plan plan = find_plan(body, wanted, catalog, stopping_after(questions));
    ASSERT_EQ(plan.status, PlanStatus::infeasible);
    EXPECT_THAT(plan.conflicts.at(0).nearest, testing::AnyOf("", nearest));
    const std::string lead = "; maxTime ";
    const std::size_t at = plan.reason.find(lead);
    if (at == std::string::npos) continue;
    ++merely_working;
    Requirements advised = wanted;
    advised.max_time =
        parse_duration(plan.reason.substr(at + lead.size(), plan.reason.find(" works") - at - lead.size()));
    EXPECT_TRUE(find_plan(body, advised, catalog).found());
  }
  EXPECT_GT(merely_working, 0);
}

TEST(Explanation, GivesValuesThatWorkTogetherWhenNoSingleChangeDoes) {
  const Catalog catalog{{offering("a", {level("fast", 10, 5), level("cheap", 30, 2)})}};
  EXPECT_EQ(
      find_plan(step("a"), {.max_time = Duration(1000), .max_cost = units(1)}, catalog).reason,
      "no plan keeps maxTime 1ms; changing one limit alone does not help, but maxTime 10ms and maxCost 5 "
      "work together");
}

TEST(General, SharesOutSlotsInAWideFlow) {
  const Catalog catalog{{offering("a", {level("x", 1, 1, 10), level("y", 1, 2, 20), level("z", 1, 3, 30)})}};
  const auto plan_for = [&](std::size_t steps) {
    return find_plan(group(Kind::flow, std::vector(steps, step("a"))), {.objective = Objective::cost},
                     catalog);
  };
  EXPECT_EQ(plan_for(50).cost, units(10 * 1 + 20 * 2 + 20 * 3));
  EXPECT_THAT(plan_for(61).reason, testing::HasSubstr("too few slots"));
}

TEST(General, TakesThousandsOfSteps) {
  const Catalog catalog{{offering("a", {level("fast", 10, 5), level("cheap", 30, 1)})}};
  const Activity pair = group(Kind::flow, {step("a"), step("a")});
  const Plan plan = find_plan(group(Kind::sequence, std::vector(1500, pair)),
                              {.max_time = std::chrono::seconds(25), .objective = Objective::cost}, catalog);
  EXPECT_EQ(plan.status, PlanStatus::optimal);
  EXPECT_EQ(plan.cost, units(2 * (500 * 1 + 1000 * 5)));
}

}  // namespace
}  // namespace qcws::select
