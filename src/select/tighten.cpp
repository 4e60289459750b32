#include "select/tighten.h"

#include <algorithm>
#include <bit>

#include "select/automatic.h"
#include "select/evaluate.h"
#include "select/extremes.h"

namespace qcws::select {
namespace {

// A limit's value as a whole number that falls as it tightens. Positive doubles are ordered as their bits.
std::int64_t rank_of(const Limit& limit) {
  return limit.is_floor() ? -std::bit_cast<std::int64_t>(limit.least + 0.0) : limit.most;
}

Limit at_rank(Limit limit, std::int64_t rank) {
  if (limit.is_floor()) {
    limit.least = std::bit_cast<double>(-rank);
  } else {
    limit.most = rank;
  }
  return limit;
}

// The least change of rank that tells two values apart, given the tolerance on probabilities.
std::int64_t resolution_of(const Limit& limit) {
  return limit.is_floor() ? 1 << 15 : 1;
}

Limit just_kept(const Problem& problem, const Choice& choice, Limit limit) {
  Evaluator evaluator(problem);
  evaluator.evaluate(choice);
  if (limit.is_floor()) {
    limit.least = evaluator.probability(limit);
  } else {
    limit.most = evaluator.total(limit);
  }
  return limit;
}

Problem scored_by(Problem problem, const Limit& limit) {
  problem.objective = Objective::balanced;  // it promises nothing about its scores
  for (std::size_t row = 0; row < problem.candidates.size(); ++row) {
    problem.candidates.score[row] = -burden_of(problem.candidates, limit, row);
  }
  for (Step& step : problem.steps) step.score_per_cost = limit.kind == Limit::Kind::cost ? 1 : 0;
  return problem;
}

// Whether the score of `scored_by` is the limited quantity itself.
bool is_plain_sum(const Problem& problem, const Limit& limit) {
  const bool is_time = limit.kind == Limit::Kind::time;
  if (is_time && problem.transfer == Transfer::direct) return false;
  return std::ranges::none_of(problem.nodes, [&](const Node& node) {
    using enum Activity::Kind;
    return node.kind() == switch_ || node.kind() == while_ ||
           (is_time && (node.kind() == flow || node.kind() == wait));
  });
}

// Solvers compare scores to within rounding.
bool is_told_apart(const Limit& reached) {
  return reached.is_floor() || reached.most <= 1'000'000'000;
}

// Work is counted in a budget's questions. This many take about 5 ms.
constexpr std::size_t least_allowance = 100;

// A score that only resembles the quantity is worth a good plan, but no proof.
Solution first_plan(const Problem& probe, bool needs_proof, Budget& budget) {
  std::size_t work = 0;
  Budget part = budget.part(
      [&](const Progress& progress) { return needs_proof || ++work < least_allowance || !progress.score; });
  return solve(probe, part);
}

}  // namespace

Solution find_any(const Problem& problem, Budget& budget) {
  if (!budget.spend(problem.candidates.size() + problem.nodes.size())) return {};
  Budget part = budget.part([](const Progress& progress) { return !progress.score; });
  return solve(problem, part);
}

Tightest tighten(const Problem& problem, const Limit& loosest, Budget& budget,
                 const std::function<void(const Tightest&)>& on_progress) {
  Problem probe = scored_by(problem, loosest);
  const bool is_limited = can_bind(problem, loosest);
  if (is_limited) probe.limits.push_back(loosest);
  const bool is_sum = is_plain_sum(problem, loosest);
  Tightest best{.solution = first_plan(probe, is_sum, budget)};
  if (!best.solution.found()) return best;
  if (!is_limited) probe.limits.push_back(loosest);

  best.reached = just_kept(problem, best.solution.choice, loosest);
  best.bound = loosest;
  best.bound.least = 1;
  if (!loosest.is_floor()) best.bound.most = least_total(problem, loosest);
  if (best.solution.status == PlanStatus::optimal && is_sum && is_told_apart(best.reached)) {
    best.bound = best.reached;
  }

  std::size_t allowance = least_allowance;     // for a halving probe
  std::int64_t untried = rank_of(best.bound);  // probes below it were given up
  for (bool halve = false;; halve = !halve) {
    const std::int64_t low = rank_of(best.bound);
    const std::int64_t high = rank_of(best.reached) - resolution_of(loosest);
    best.solution.status = high < low ? PlanStatus::optimal : PlanStatus::feasible;
    if (high < low) return best;
    if (on_progress) on_progress(best);
    if (untried < low || untried > high) untried = low;
    const std::int64_t rank = halve ? untried + (high - untried) / 2 : high;
    probe.limits.back() = at_rank(loosest, rank);
    std::size_t work = 0;
    Budget part = budget.part([&](const Progress&) { return ++work <= allowance || rank == high; });
    Solution tighter = budget.spend(probe.candidates.size()) ? find_any(probe, part) : Solution{};
    if (rank == high) allowance = std::max(allowance, 2 * work);
    if (tighter.status == PlanStatus::unknown) {
      if (rank == high || budget.exhausted()) return best;
      untried = rank + 1;
    } else if (tighter.found()) {
      best.reached = just_kept(problem, tighter.choice, loosest);
      best.solution = std::move(tighter);
    } else {
      best.bound = at_rank(loosest, rank + 1);
    }
  }
}

}  // namespace qcws::select
