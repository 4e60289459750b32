#include "select/build_problem.h"

#include <algorithm>

#include "select/candidates.h"
#include "select/tree.h"

namespace qcws::select {
namespace {

using Kind = Activity::Kind;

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

void list_limits(const Requirements& wanted, const Catalog& catalog, std::vector<Limit>& limits) {
  using enum Limit::Kind;
  limits.clear();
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
}

void check_direct_transfer(const Problem& problem) {
  for (const Node& node : problem.nodes) {
    if (node.kind() == Kind::flow || node.kind() == Kind::switch_ || node.kind() == Kind::while_) {
      throw InputError(node.activity->position(),
                       "direct transfer cannot pass through a flow, switch or while");
    }
  }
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

void rebuild_problem(Problem& problem, const Activity& body, const Requirements& requirements,
                     const Catalog& catalog, const Options& options) {
  lay_out_tree(body, problem);
  problem.objective = requirements.objective                 ? *requirements.objective
                      : problem.contains(Kind::alternatives) ? Objective::balanced
                                                             : Objective::utility;
  problem.transfer = requirements.transfer.value_or(Transfer::brokered);
  if (problem.transfer == Transfer::direct) check_direct_transfer(problem);
  list_limits(requirements, catalog, problem.limits);
  problem.network = Network(catalog.links);
  problem.candidates.uses.clear();
  const Gathered gathered = fill_candidates(problem, requirements, catalog, options.adjust);
  check_totals_fit(problem, gathered.largest);
  if (gathered.has_sites || !catalog.links.empty()) place_candidates(problem, catalog);
  fill_uses(problem, requirements.limits, catalog);
}

Problem build_problem(const Activity& body, const Requirements& requirements, const Catalog& catalog,
                      const Options& options) {
  Problem problem;
  rebuild_problem(problem, body, requirements, catalog, options);
  return problem;
}

}  // namespace qcws::select
