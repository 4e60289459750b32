#include "select/runners_up.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>

#include "select/build_problem.h"
#include "select/evaluate.h"
#include "select/slots.h"

namespace qcws::select {
namespace {

Choice choice_behind(const Problem& problem, const Plan& plan) {
  std::map<std::size_t, CandidateIndex> chosen;
  for (const PlannedStep& step : plan.steps) chosen[step.activity] = step.candidate;
  Choice choice{std::vector(problem.steps.size(), none), std::vector<bool>(problem.nodes.size())};
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    const auto found = chosen.find(problem.steps[step].activity->id);
    if (found == chosen.end()) continue;
    for (auto row = problem.first_candidate[step]; row < problem.first_candidate[step + 1]; ++row) {
      if (problem.candidates.origin[row].level == found->second) choice.candidates[step] = row;
    }
  }
  const std::set<std::size_t> routes(plan.routes.begin(), plan.routes.end());
  for (std::size_t node = 0; node < problem.nodes.size(); ++node)
    choice.on_route[node] = routes.contains(problem.nodes[node].activity->id);
  return choice;
}

void count_candidates(const ServiceClass& service_class, std::size_t eligible, StepExplanation& explanation) {
  std::size_t with_room = 0;
  for (const Provider& provider : service_class.providers) {
    for (const Level& level : provider.levels) ++(level.load < level.capacity ? with_room : explanation.full);
  }
  explanation.eligible = eligible;
  explanation.unreachable = with_room - eligible;
}

// Tries other candidates in a plan, one step at a time.
class Substitutions {
 public:
  Substitutions(const Problem& problem, const Catalog& catalog, const Plan& plan, Budget& budget)
      : problem_(problem),
        table_(problem.candidates),
        catalog_(catalog),
        plan_(plan),
        budget_(budget),
        chosen_(choice_behind(problem, plan)),
        trial_(chosen_),
        evaluator_(problem),
        peers_(problem.steps.size()) {
    for (const std::vector<std::size_t>& steps : problem.partners) {
      for (const std::size_t step : steps) peers_[step] = &steps;
    }
  }

  void explain(std::size_t step, StepExplanation& explanation) {
    using enum StepExplanation::Outcome;
    step_ = step;
    std::vector<std::size_t> rows;
    for (auto row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row) {
      if (row != chosen_.candidates[step]) rows.push_back(row);
    }
    explanation.outcome = rows.empty() ? only_candidate : out_of_time;
    if (rows.empty() || budget_.exhausted()) return;
    rank(rows);
    RunnerUp second = try_out(rows.front());
    std::optional<RunnerUp> fallback;
    if (!second.fits()) fallback = first_that_fits(rows);
    trial_ = chosen_;
    if (budget_.exhausted()) return;
    explanation.outcome = compared;
    explanation.second = std::move(second);
    explanation.fallback = std::move(fallback);
  }

 private:
  void rank(std::vector<std::size_t>& rows) const {
    std::ranges::sort(rows, {}, [&](std::size_t row) {
      const double loss =
          problem_.objective == Objective::time ? static_cast<double>(table_.time[row]) : -table_.score[row];
      return std::tuple(loss, table_.cost[row], table_.time[row], row);
    });
  }

  bool moves_partner(std::size_t row) const {
    return peers_[step_] != nullptr &&
           table_.origin[row].level.provider != table_.origin[chosen_.candidates[step_]].level.provider;
  }

  // False if a hop cannot be made.
  bool take(std::size_t row) {
    if (peers_[step_] != nullptr) {
      // A partner's steps are of one class, so they list the same candidates.
      const std::size_t offset = row - problem_.first_candidate[step_];
      for (const std::size_t peer : *peers_[step_]) {
        const bool follows = moves_partner(row) && chosen_.candidates[peer] != none;
        trial_.candidates[peer] =
            follows ? problem_.first_candidate[peer] + offset : chosen_.candidates[peer];
      }
    }
    trial_.candidates[step_] = row;
    budget_.spend(problem_.nodes.size());
    return evaluator_.evaluate(trial_);
  }

  RunnerUp try_out(std::size_t row) {
    const CandidateIndex index = table_.origin[row].level;
    const Provider& provider = catalog_.classes[index.service_class].providers[index.provider];
    RunnerUp other{provider.name, provider.levels[index.level].name};
    other.lacks_link = !take(row);
    std::int64_t on_level = 0;
    for (std::size_t step = 0; step < problem_.steps.size(); ++step) {
      const std::size_t taken = trial_.candidates[step];
      if (taken != none && table_.origin[taken].level == index) ++on_level;
      if (step != step_ && taken != chosen_.candidates[step])
        other.moves.push_back(problem_.steps[step].activity->name);
    }
    if (other.lacks_link) return other;
    const Figures& figures = evaluator_.figures();
    other.score_change = figures.score - plan_.score;
    other.time_change = Duration(figures.time) - plan_.time;
    other.cost_change = figures.cost - plan_.cost;
    for (const Limit& limit : problem_.limits) {
      if (!evaluator_.keeps(limit)) other.breaks.push_back(breach_of(limit));
    }
    other.lacks_slots = on_level > table_.origin[row].free_slots && !fits_free_slots(problem_, trial_);
    return other;
  }

  Breach breach_of(const Limit& limit) const {
    if (limit.is_floor()) {
      const auto rounded = [](double value) { return format_number(std::round(value * 1e12) / 1e12); };
      const double reached = evaluator_.probability(limit);
      return {limit.name, format_number(limit.least), rounded(reached), rounded(limit.least - reached)};
    }
    const auto written = [&](std::int64_t value) {
      return limit.kind == Limit::Kind::time ? format_duration(Duration(value)) : format_amount(value);
    };
    const std::int64_t reached = evaluator_.total(limit);
    return {limit.name, written(limit.most), written(reached), written(reached - limit.most)};
  }

  // How hard a candidate presses on a limit.
  std::pair<std::int64_t, double> demand_on(const Limit& limit, std::size_t row) const {
    if (limit.kind == Limit::Kind::availability) return {0, -table_.availability[row]};
    if (limit.kind == Limit::Kind::reliability) return {0, -table_.reliability[row]};
    if (limit.kind == Limit::Kind::use) return {table_.uses[limit.use][row], 0};
    return {limit.kind == Limit::Kind::time ? table_.time[row] : table_.cost[row], 0};
  }

  // Among candidates that move the same steps and need the same hops, a total only grows with the demand.
  // So bisection finds those that keep a limit.
  std::optional<RunnerUp> first_that_fits(const std::vector<std::size_t>& rows) {
    std::map<std::pair<bool, std::uint32_t>, std::vector<std::size_t>> alike;
    for (const std::size_t row : rows) {
      const std::uint32_t site = problem_.transfer == Transfer::direct ? table_.origin[row].site : 0;
      alike[{moves_partner(row), site}].push_back(row);
    }
    std::vector<std::size_t> within;
    for (auto& entry : alike) {
      std::vector<std::size_t>& group = entry.second;
      for (const Limit& limit : problem_.limits) {
        std::ranges::sort(group, {}, [&](std::size_t row) { return demand_on(limit, row); });
        const auto keeps = [&](std::size_t row) { return take(row) && evaluator_.keeps(limit); };
        group.erase(std::ranges::partition_point(group, keeps), group.end());
      }
      within.insert(within.end(), group.begin(), group.end());
    }
    rank(within);
    for (const std::size_t row : within) {
      if (budget_.exhausted()) break;
      if (RunnerUp other = try_out(row); other.fits()) return other;
    }
    return std::nullopt;
  }

  const Problem& problem_;
  const CandidateTable& table_;
  const Catalog& catalog_;
  const Plan& plan_;
  Budget& budget_;
  Choice chosen_;
  Choice trial_;
  Evaluator evaluator_;
  std::vector<const std::vector<std::size_t>*> peers_;  // by step: all steps of its partner, or null
  std::size_t step_ = 0;                                // the one being explained
};

}  // namespace

std::vector<StepExplanation> explain_steps(const Activity& body, const Requirements& requirements,
                                           const Catalog& catalog, const Plan& plan,
                                           const KeepGoing& keep_going) {
  if (!plan.found()) return {};
  const Problem problem = build_problem(body, requirements, catalog);
  Budget budget(keep_going);
  Substitutions substitutions(problem, catalog, plan, budget);
  std::map<std::size_t, std::pair<const Problem*, std::size_t>> places;  // by activity
  for (const Problem* part : {&problem, problem.handlers.get()}) {
    for (std::size_t step = 0; part != nullptr && step < part->steps.size(); ++step)
      places[part->steps[step].activity->id] = {part, step};
  }
  std::vector<StepExplanation> explanations;
  for (const PlannedStep& planned : plan.steps) {
    const auto [part, step] = places.at(planned.activity);
    StepExplanation& explanation = explanations.emplace_back();
    count_candidates(catalog.classes[planned.candidate.service_class],
                     part->first_candidate[step + 1] - part->first_candidate[step], explanation);
    explanation.outcome = StepExplanation::Outcome::handler;
    if (part == &problem) substitutions.explain(step, explanation);
  }
  return explanations;
}

}  // namespace qcws::select
