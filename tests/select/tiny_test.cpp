#include "select/tiny.h"

#include <gmock/gmock.h>

#include "select/build_problem.h"
#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "select/random_problems.h"

namespace qcws::select {
namespace {

TEST(Tiny, AgreesWithExhaustiveSearch) {
  int tried = 0;
  for (unsigned seed = 0; seed < 2000; ++seed) {
    SCOPED_TRACE(seed);
    const RandomRequest request(seed, {Kind::sequence});
    const Problem problem = build_problem(request.body, request.wanted, request.catalog);
    if (!is_tiny(problem)) continue;
    ++tried;
    const Plan plan = make_plan(problem, solve_tiny(problem), request.catalog);
    const Plan best = make_plan(problem, solve_exhaustively(problem), request.catalog);
    ASSERT_EQ(plan.status, best.status);
    EXPECT_NEAR(plan.score, best.score, 1e-9);
    if (problem.objective == Objective::time) {
      EXPECT_EQ(plan.cost, best.cost);
    }
  }
  EXPECT_GT(tried, 200);
}

}  // namespace
}  // namespace qcws::select
