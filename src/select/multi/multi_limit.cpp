#include "select/multi/multi_limit.h"

#include <algorithm>
#include <cmath>

#include "select/multi/beam.h"
#include "select/multi/branching.h"
#include "select/multi/incumbent.h"
#include "select/multi/packing.h"

namespace qcws::select {
namespace multi {
namespace {

Item lightest_item(const Packing& packing, std::size_t step, const std::vector<double>& emphasis) {
  Item lightest = packing.first[step];
  double least = infinity;
  for (Item item = lightest; item < packing.first[step + 1]; ++item) {
    const double weight = dot(emphasis.data(), packing.shares(item), packing.limits);
    lightest = weight < least ? item : lightest;
    least = std::min(least, weight);
  }
  return lightest;
}

// Seeks a first plan whatever its score, laying more emphasis on each limit that the last try broke.
void offer_light_plans(const Packing& packing, Incumbent& incumbent, Budget& budget) {
  constexpr int most_tries = 6;
  std::vector<Item> items(packing.steps());
  std::vector<double> emphasis(packing.limits, 1);
  for (int tries = 1; tries <= most_tries; ++tries) {
    for (std::size_t step = 0; step < items.size(); ++step)
      items[step] = lightest_item(packing, step, emphasis);
    if (incumbent.offer(items) || !budget.spend(packing.score.size() / 2)) return;
    for (std::size_t k = 0; k < packing.limits; ++k) {
      double used = 0;
      for (const Item item : items) used += packing.shares(item)[k];
      emphasis[k] *= std::pow(std::clamp(used, 0.5, 2.0), 1 / std::sqrt(tries) / 2);
    }
  }
}

// Labels seldom dominate each other under many limits, so there the proof falls to branching, as long as
// the steps are few enough for one.
std::size_t branching_turn(const Packing& packing, std::size_t beam_work) {
  constexpr std::size_t most_steps_for_proof = 40;
  const bool favoured = packing.limits > 2 && packing.steps() <= most_steps_for_proof;
  return favoured ? beam_work * 4 : beam_work / 8;
}

// True if no plan is better than the incumbent.
bool search(const Packing& packing, Incumbent& incumbent, Budget& budget) {
  constexpr std::size_t first_turn = 10'000;  // settles most everyday requests
  constexpr std::size_t first_width = 8;
  constexpr std::size_t widening = 3;
  offer_light_plans(packing, incumbent, budget);
  Branching branching(packing, incumbent, budget);
  if (branching.run(first_turn)) return true;
  const std::size_t widest = widest_beam(packing);
  for (std::size_t width = first_width; width <= widest && !budget.exhausted(); width *= widening) {
    const BeamResult beam = run_beam(packing, branching.root_prices(), width, incumbent, budget);
    if (beam.proved || branching.run(branching_turn(packing, beam.work))) return true;
  }
  return branching.run(none);
}

}  // namespace
}  // namespace multi

bool is_additive(const Problem& problem) {
  using enum Activity::Kind;
  return problem.transfer == Transfer::brokered && problem.objective != Objective::time &&
         !problem.contains(flow) && !problem.contains(switch_) && !problem.contains(alternatives);
}

Solution solve_additive(const Problem& problem, Budget& budget) {
  const auto packing = multi::make_packing(problem);
  if (!packing) return {.status = PlanStatus::infeasible};
  multi::Incumbent incumbent(problem, *packing, budget);
  const bool proved = multi::search(*packing, incumbent, budget);
  return incumbent.take_solution(proved);
}

}  // namespace qcws::select
