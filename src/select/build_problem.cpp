#include "select/build_problem.h"

#include <algorithm>
#include <span>

#include "select/scoring.h"
#include "select/tree.h"

namespace qcws::select {
namespace {

using Kind = Activity::Kind;

// The eligible candidates of all steps, in one array.
struct Eligible {
  std::vector<Candidate> candidates;
  std::vector<std::size_t> first;

  std::span<const Candidate> of(std::size_t step) const {
    return std::span(candidates).subspan(first[step], first[step + 1] - first[step]);
  }
};

const Quantity* find_use(const Level& level, const std::string& name) {
  const auto found = std::ranges::find(level.uses, name, &Quantity::name);
  return found == level.uses.end() ? nullptr : &*found;
}

bool any_level_uses(const Catalog& catalog, const std::string& name) {
  for (const ServiceClass& service_class : catalog.classes) {
    for (const Provider& provider : service_class.providers) {
      for (const Level& level : provider.levels) {
        if (find_use(level, name) != nullptr) return true;
      }
    }
  }
  return false;
}

std::vector<Limit> limits_of(const Requirements& wanted, const Catalog& catalog) {
  using enum Limit::Kind;
  std::vector<Limit> limits;
  if (wanted.max_time) limits.push_back({time, "maxTime", wanted.max_time->count()});
  if (wanted.max_cost) limits.push_back({cost, "maxCost", *wanted.max_cost});
  if (wanted.min_availability)
    limits.push_back({availability, "minAvailability", 0, *wanted.min_availability});
  if (wanted.min_reliability) limits.push_back({reliability, "minReliability", 0, *wanted.min_reliability});
  for (std::size_t i = 0; i < wanted.limits.size(); ++i) {
    const Quantity& own = wanted.limits[i];
    if (!any_level_uses(catalog, own.name)) {
      throw InputError(wanted.position, "there is a limit on '" + own.name + "', which no level uses");
    }
    limits.push_back({use, own.name, own.amount, 0, i});
  }
  return limits;
}

void check_direct_transfer(const Problem& problem) {
  for (const Node& node : problem.nodes) {
    if (node.kind() == Kind::flow || node.kind() == Kind::switch_ || node.kind() == Kind::while_) {
      throw InputError(node.activity->position(),
                       "direct transfer cannot pass through a flow, switch or while");
    }
  }
}

void list_candidates(const Activity& step, const Catalog& catalog, std::vector<Candidate>& candidates) {
  const ServiceClass* service_class = catalog.find_class(step.service_class);
  if (service_class == nullptr) {
    throw InputError(step.position(),
                     "step '" + step.name + "' names the unknown class '" + step.service_class + "'");
  }
  candidates.clear();
  CandidateIndex index{static_cast<std::uint32_t>(service_class - catalog.classes.data())};
  for (const Provider& provider : service_class->providers) {
    index.level = 0;
    for (const Level& level : provider.levels) {
      candidates.push_back(
          {index, level.time, level.cost, level.capacity, level.load, level.availability, level.reliability});
      ++index.level;
    }
    ++index.provider;
  }
}

Eligible gather_eligible(const std::vector<Step>& steps, const Catalog& catalog, const Options& options) {
  constexpr std::size_t usual_class_size = 32;
  Eligible eligible;
  eligible.candidates.reserve(steps.size() * usual_class_size);
  eligible.first.reserve(steps.size() + 1);
  eligible.first.push_back(0);
  std::vector<Candidate> of_step;
  of_step.reserve(usual_class_size);
  for (const Step& step : steps) {
    list_candidates(*step.activity, catalog, of_step);
    if (options.adjust) options.adjust(*step.activity, of_step);
    std::erase_if(of_step, [](const Candidate& candidate) { return candidate.load >= candidate.capacity; });
    eligible.candidates.insert(eligible.candidates.end(), of_step.begin(), of_step.end());
    eligible.first.push_back(eligible.candidates.size());
  }
  return eligible;
}

// Over the eligible candidates of all classes, each class once.
double mean_cost(const Eligible& eligible, std::size_t class_count) {
  std::vector<bool> counted(class_count);
  double sum = 0;
  std::size_t count = 0;
  for (std::size_t step = 0; step + 1 < eligible.first.size(); ++step) {
    const auto candidates = eligible.of(step);
    if (candidates.empty() || counted[candidates.front().index.service_class]) continue;
    counted[candidates.front().index.service_class] = true;
    for (const Candidate& candidate : candidates) sum += to_units(candidate.cost);
    count += candidates.size();
  }
  return count == 0 ? 0 : sum / static_cast<double>(count);
}

// No plan's total is above this, if no step adds more than `per_step`.
double ceiling_on_total(const Activity& activity, double per_step) {
  double total = activity.kind == Kind::invoke ? per_step : static_cast<double>(activity.duration.count());
  for (const Activity& child : activity.children) total += ceiling_on_total(child, per_step);
  return total * static_cast<double>(std::max<std::int64_t>(1, activity.max_iterations));
}

// One check here lets every solver add and subtract totals without care.
void check_totals_fit(const Problem& problem, std::int64_t largest_value) {
  constexpr double largest_total = 0x1p61;
  const Hop worst = problem.network.worst_hop();
  const double per_step =
      static_cast<double>(largest_value) + 2 * static_cast<double>(std::max(worst.time, worst.cost));
  const Activity& body = *problem.nodes.front().activity;
  if (ceiling_on_total(body, per_step) > largest_total) {
    throw InputError(body.position(), "the times, costs or uses of this process are too large to add up");
  }
}

// What a candidate at `site` pays whatever the other steps do; unset if it cannot be reached.
std::optional<Hop> fixed_transmission(const Problem& problem, std::uint32_t site) {
  if (problem.transfer == Transfer::direct) return Hop{};
  const auto out = problem.network.hop(Network::home, site);
  const auto back = problem.network.hop(site, Network::home);
  if (!out || !back) return std::nullopt;
  return Hop{out->time + back->time, out->cost + back->cost};
}

void fill_candidates(Problem& problem, const Eligible& eligible, const Scorer& scorer,
                     const Catalog& catalog) {
  CandidateTable& table = problem.candidates;
  table.for_each_array([&](auto& array) { array.resize(eligible.candidates.size()); });
  problem.first_candidate.assign(problem.steps.size() + 1, 0);
  std::size_t row = 0;
  for (std::size_t index = 0; index < problem.steps.size(); ++index) {
    Step& step = problem.steps[index];
    const auto candidates = eligible.of(index);
    // Rows only move up as unreachable candidates drop out, so the scores can be written in place.
    const auto scores = std::span(table.score).subspan(row, candidates.size());
    step.has_eligible = !candidates.empty();
    step.score_per_cost = scorer.score(candidates, scores);
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      const Candidate& candidate = candidates[i];
      const Provider& provider =
          catalog.classes[candidate.index.service_class].providers[candidate.index.provider];
      const auto site = provider.site.empty() ? Network::home : problem.network.find_site(provider.site);
      const auto transmission = site ? fixed_transmission(problem, *site) : std::nullopt;
      if (!transmission) continue;
      table.time[row] = candidate.time.count() + (candidate.time_is_measured ? 0 : transmission->time);
      table.cost[row] = candidate.cost + transmission->cost;
      table.score[row] = scores[i] - step.score_per_cost * static_cast<double>(transmission->cost);
      table.availability[row] = candidate.availability;
      table.reliability[row] = candidate.reliability;
      table.origin[row] = {candidate.index, *site, candidate.capacity - candidate.load,
                           candidate.time_is_measured};
      ++row;
    }
    problem.first_candidate[index + 1] = row;
  }
  table.for_each_array([&](auto& array) { array.resize(row); });
}

void fill_uses(Problem& problem, const std::vector<Quantity>& limited, const Catalog& catalog) {
  for (const Quantity& quantity : limited) {
    std::vector<Amount>& amounts = problem.candidates.uses.emplace_back();
    amounts.reserve(problem.candidates.size());
    Amount largest = 0;
    for (const auto& origin : problem.candidates.origin) {
      const auto [service_class, provider, level] = origin.level;
      const Quantity* use =
          find_use(catalog.classes[service_class].providers[provider].levels[level], quantity.name);
      amounts.push_back(use == nullptr ? 0 : use->amount);
      largest = std::max(largest, amounts.back());
    }
    check_totals_fit(problem, largest);
  }
}

}  // namespace

Problem build_problem(const Activity& body, const Requirements& requirements, const Catalog& catalog,
                      const Options& options) {
  Problem problem;
  lay_out_tree(body, problem);
  problem.objective = requirements.objective.value_or(
      problem.contains(Kind::alternatives) ? Objective::balanced : Objective::utility);
  problem.transfer = requirements.transfer.value_or(Transfer::brokered);
  if (problem.transfer == Transfer::direct) check_direct_transfer(problem);
  problem.limits = limits_of(requirements, catalog);
  problem.network = Network(catalog.links);

  const Eligible eligible = gather_eligible(problem.steps, catalog, options);
  std::int64_t largest = 0;
  for (const Candidate& candidate : eligible.candidates) {
    largest = std::max(largest, std::max(candidate.time.count(), candidate.cost));
  }
  check_totals_fit(problem, largest);

  Scorer scorer(problem.objective, requirements);
  if (problem.objective == Objective::balanced)
    scorer.set_mean_cost(mean_cost(eligible, catalog.classes.size()));
  fill_candidates(problem, eligible, scorer, catalog);
  fill_uses(problem, requirements.limits, catalog);
  return problem;
}

}  // namespace qcws::select
