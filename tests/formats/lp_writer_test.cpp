// The LP export and `auto` check each other, by way of CBC.

#include "formats/lp_writer.h"

#include <gtest/gtest.h>

#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "support/awkward_problem.h"
#include "support/cbc.h"

namespace qcws::formats {
namespace {

using Kind = Activity::Kind;

struct Shape {
  const char* name;
  std::vector<Kind> kinds;
  Transfer transfer = Transfer::brokered;
};

void PrintTo(const Shape& shape, std::ostream* out) {
  *out << shape.name;
}

// By default CBC ignores an improvement of less than 1e-5.
void expect_same_from_cbc(const select::Problem& problem, const Catalog& catalog, const Plan& plan) {
  const support::CbcAnswer answer =
      support::run_cbc(problem_as_lp(problem, catalog), {}, {"-increment", "1e-9"});
  EXPECT_EQ(name_of(answer.status), name_of(plan.status));
  if (!plan.found()) return;
  EXPECT_NEAR(answer.objective, plan.score, 1e-6);
}

class LpExport : public testing::TestWithParam<Shape> {};

TEST_P(LpExport, AgreesWithExhaustiveSearch) {
  constexpr unsigned rounds = 30;
  unsigned found = 0;
  for (unsigned seed = 0; seed < rounds; ++seed) {
    SCOPED_TRACE(seed);
    const support::AwkwardProblem given({GetParam().kinds, GetParam().transfer, 7, 4, true}, seed);
    const select::Problem problem = given.problem();
    const Plan expected = make_plan(problem, solve_exhaustively(problem), given.catalog);
    expect_same_from_cbc(problem, given.catalog, expected);
    const Plan plan = given.best_plan();
    EXPECT_EQ(name_of(plan.status), name_of(expected.status));
    EXPECT_NEAR(plan.score, expected.score, 1e-9);
    if (expected.found()) ++found;
  }
  EXPECT_GT(found, rounds / 5);
}

TEST_P(LpExport, AgreesWithAutoBeyondExhaustiveSearch) {
  constexpr unsigned rounds = 10;
  unsigned found = 0;
  for (unsigned seed = 0; seed < rounds; ++seed) {
    SCOPED_TRACE(seed);
    const support::AwkwardProblem given({GetParam().kinds, GetParam().transfer, 36, 14, true}, seed);
    const Plan plan = given.best_plan();
    expect_same_from_cbc(given.problem(), given.catalog, plan);
    if (plan.found() && !is_small(given.problem())) ++found;
  }
  EXPECT_GT(found, rounds / 5);
}

INSTANTIATE_TEST_SUITE_P(
    Shapes, LpExport,
    testing::Values(Shape{"additive", {Kind::sequence, Kind::sequence, Kind::while_, Kind::subprocess}},
                    Shape{"alternatives", {Kind::sequence, Kind::alternatives}},
                    Shape{"direct", {Kind::sequence, Kind::alternatives}, Transfer::direct},
                    Shape{"flow", {Kind::flow, Kind::sequence}},
                    Shape{"switch", {Kind::switch_, Kind::sequence}},
                    Shape{"mixed",
                          {Kind::sequence, Kind::flow, Kind::alternatives, Kind::switch_, Kind::while_}}),
    testing::PrintToStringParamName());

}  // namespace
}  // namespace qcws::formats
