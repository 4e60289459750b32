// Runners-up against a brute force that tries every other candidate of every step.

#include "select/runners_up.h"

#include <map>
#include <tuple>

#include <gtest/gtest.h>

#include "select/evaluate.h"
#include "select/partners.h"
#include "select/slots.h"
#include "support/awkward_problem.h"

namespace qcws::select {
namespace {

class EverySwap {
 public:
  struct Swap {
    std::tuple<double, Amount, std::int64_t> rank;
    RunnerUp other;
  };

  EverySwap(const support::AwkwardProblem& request, const Plan& plan)
      : catalog_(request.catalog), plan_(plan), problem_(request.problem()) {
    for (const Node& node : problem_.nodes)
      choice_.on_route.push_back(std::ranges::count(plan.routes, node.activity->id) > 0);
    for (std::size_t step = 0; step < problem_.steps.size(); ++step) {
      const auto planned =
          std::ranges::find(plan.steps, problem_.steps[step].activity->id, &PlannedStep::activity);
      choice_.candidates.push_back(planned == plan.steps.end() ? none : row_of(step, planned->candidate));
    }
  }

  // Best first.
  std::vector<Swap> of(const PlannedStep& planned) const {
    std::size_t step = 0;
    while (problem_.steps[step].activity->id != planned.activity) ++step;
    std::vector<Swap> swaps;
    const CandidateTable& table = problem_.candidates;
    for (auto row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row) {
      if (row == choice_.candidates[step]) continue;
      const bool by_time = plan_.objective == Objective::time;
      const double loss = by_time ? static_cast<double>(table.time[row]) : -table.score[row];
      swaps.push_back({{loss, table.cost[row], table.time[row]}, outcome(step, row, planned)});
    }
    std::ranges::stable_sort(swaps, {}, &Swap::rank);
    return swaps;
  }

 private:
  std::size_t row_of(std::size_t step, CandidateIndex index) const {
    std::size_t row = problem_.first_candidate[step];
    while (problem_.candidates.origin.at(row).level != index) ++row;
    return row;
  }

  RunnerUp outcome(std::size_t step, std::size_t row, const PlannedStep& planned) const {
    const CandidateIndex index = problem_.candidates.origin[row].level;
    const Provider& provider = catalog_.classes[index.service_class].providers[index.provider];
    RunnerUp other{provider.name, provider.levels[index.level].name};
    Choice changed = choice_;
    changed.candidates[step] = row;
    for (std::size_t peer = 0; peer < problem_.steps.size(); ++peer) {
      const Activity& invoke = *problem_.steps[peer].activity;
      if (peer == step || changed.candidates[peer] == none || index.provider == planned.candidate.provider ||
          !have_same_partner(invoke, *problem_.steps[step].activity))
        continue;
      changed.candidates[peer] = row_of(peer, index);
      other.moves.push_back(invoke.name);
    }
    Evaluator evaluator(problem_);
    other.lacks_link = !evaluator.evaluate(changed);
    if (other.lacks_link) return other;
    other.lacks_slots = !fits_free_slots(problem_, changed);
    other.score_change = evaluator.figures().score - plan_.score;
    other.time_change = Duration(evaluator.figures().time) - plan_.time;
    other.cost_change = evaluator.figures().cost - plan_.cost;
    for (const Limit& limit : problem_.limits) {
      if (!evaluator.keeps(limit)) other.breaks.push_back({limit.name});
    }
    return other;
  }

  const Catalog& catalog_;
  const Plan& plan_;
  Problem problem_;
  Choice choice_;
};

auto essence_of(const RunnerUp& other) {
  std::string broken;
  for (const Breach& breach : other.breaks) broken += breach.limit + " ";
  return std::tuple(other.provider, other.level, other.moves, other.score_change, other.time_change.count(),
                    other.cost_change, broken, other.lacks_slots, other.lacks_link);
}

// Every other problem gets partners, and providers with two levels.
support::AwkwardProblem problem_to_explain(unsigned seed) {
  using enum Activity::Kind;
  support::Recipe recipe{{sequence, flow, switch_, while_, alternatives}, Transfer::brokered, 6, 7, true};
  if (seed % 3 == 0) recipe = {{sequence, alternatives}, Transfer::direct, 6, 7, true};
  support::AwkwardProblem request(recipe, seed);
  request.options = {.explain = false};
  std::size_t id = 0;
  for_each_activity(request.body, [&](Activity& each) {
    each.id = id++;
    if (seed % 2 == 0 && each.kind == invoke) each.ties = std::make_shared<Ties>(Ties{.partner = "shared"});
  });
  for (ServiceClass& service_class : request.catalog.classes) {
    std::vector<Provider>& providers = service_class.providers;
    for (std::size_t i = 0; seed % 2 == 0 && i + 1 < providers.size(); ++i) {
      providers[i].levels.push_back(providers.back().levels.front());
      providers[i].levels.back().name = "extra";
      providers.pop_back();
    }
  }
  return request;
}

TEST(RunnersUp, AgreeWithTryingEverySwap) {
  std::map<std::string, int> seen;
  for (unsigned seed = 0; seed < 900; ++seed) {
    SCOPED_TRACE(seed);
    const support::AwkwardProblem request = problem_to_explain(seed);
    const Plan plan = request.best_plan();
    const auto explanations = explain_steps(request.body, request.requirements, request.catalog, plan);
    ASSERT_EQ(explanations.size(), plan.steps.size());
    const EverySwap judge(request, plan);
    for (std::size_t i = 0; i < plan.steps.size(); ++i) {
      const StepExplanation& told = explanations[i];
      const std::vector<EverySwap::Swap> swaps = judge.of(plan.steps[i]);
      ASSERT_EQ(told.eligible, swaps.size() + 1);
      ASSERT_EQ(told.second.has_value(), !swaps.empty());
      if (!told.second) continue;
      EXPECT_EQ(essence_of(*told.second), essence_of(swaps.front().other));
      const auto fitting = std::ranges::find_if(swaps, [](const auto& swap) { return swap.other.fits(); });
      ASSERT_EQ(told.fallback.has_value(), fitting != swaps.begin() && fitting != swaps.end());
      if (told.fallback) {
        EXPECT_EQ(essence_of(*told.fallback), essence_of(fitting->other));
        ++seen["fallback"];
      }
      if (fitting != swaps.end()) {
        EXPECT_LE(fitting->other.score_change, 1e-9) << "the plan was optimal";
      }
      if (!told.second->moves.empty()) ++seen["moves"];
      if (told.second->lacks_slots) ++seen["slots"];
      if (told.second->lacks_link) ++seen["link"];
      for (const Breach& breach : told.second->breaks) ++seen[breach.limit];
    }
  }
  for (const char* what : {"fallback", "moves", "slots", "link", "maxTime", "maxCost", "minAvailability",
                           "minReliability", "energy"})
    EXPECT_GT(seen[what], 0) << what;
}

TEST(RunnersUp, SayWhichStepsWereNotReachedInTime) {
  const Level slow{"slow", Duration(2), 1};
  const Level fast{"fast", Duration(1), 2};
  const Catalog catalog{.classes = {{.name = "c", .providers = {{.name = "p", .levels = {slow, fast}}}}}};
  Process process{.body = {.kind = Activity::Kind::sequence}};
  process.body.children.resize(200, {.kind = Activity::Kind::invoke, .service_class = "c"});
  number_activities(process);
  const Plan plan = find_plan(process.body, {}, catalog);
  const auto explanations =
      explain_steps(process.body, {}, catalog, plan, [](const Progress&) { return false; });
  EXPECT_EQ(explanations.front().outcome, StepExplanation::Outcome::compared);
  EXPECT_EQ(explanations.back().outcome, StepExplanation::Outcome::out_of_time);
  EXPECT_FALSE(explanations.back().second);
}

}  // namespace
}  // namespace qcws::select
