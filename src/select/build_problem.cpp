#include "select/build_problem.h"

#include <algorithm>
#include <cstring>
#include <span>

#include "select/candidates.h"
#include "select/partners.h"
#include "select/reshape.h"
#include "select/tree.h"

namespace qcws::select {
namespace {

using Kind = Activity::Kind;

// Names are short, so a call to memcmp would cost more than the comparison.
bool is_named(const Quantity& quantity, const std::string& name) {
  const std::size_t size = name.size();
  if (quantity.name.size() != size) return false;
  if (size < 4 || size > 8) return quantity.name == name;
  const auto same_four = [&](std::size_t from) {
    return std::memcmp(&quantity.name[from], &name[from], 4) == 0;
  };
  return same_four(0) && same_four(size - 4);
}

const Quantity* find_use(std::span<const Quantity> uses, const std::string& name) {
  const auto found = std::ranges::find(uses, name, &Quantity::name);
  return found == uses.end() ? nullptr : &*found;
}

bool any_level_uses(const Catalog& catalog, const std::string& name) {
  for (const ServiceClass& service_class : catalog.classes) {
    for (const Provider& provider : service_class.providers) {
      for (const Level& level : provider.levels) {
        if (find_use(level.uses, name) != nullptr) return true;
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

// One check here lets every solver add and subtract totals without care.
void check_totals_fit(const Problem& problem, const Extent& extent, std::int64_t largest_value) {
  constexpr double largest_total = 0x1p61;
  const Hop worst = problem.network.worst_hop();
  const double per_step =
      static_cast<double>(largest_value) + 2 * static_cast<double>(std::max(worst.time, worst.cost));
  const Activity& body = *problem.nodes.front().activity;
  if (extent.calls * per_step + extent.waiting > largest_total) {
    throw InputError(body.position(), "the times, costs or uses of this process are too large to add up");
  }
}

// Returns the largest amount.
Amount fill_uses(CandidateTable& table, const std::vector<Quantity>& limited, const Catalog& catalog) {
  constexpr std::size_t rows_ahead = 6;
  // In a loop of their own, the cache misses on the way to the levels overlap.
  std::vector<std::span<const Quantity>> listed(table.size());
  for (std::size_t row = 0; row < table.size(); ++row) {
    const CandidateIndex index = table.origin[row].level;
    listed[row] = catalog.classes[index.service_class].providers[index.provider].levels[index.level].uses;
  }
  Amount largest = 0;
  for (std::size_t row = 0; row < table.size(); ++row) {
    if (row + rows_ahead < table.size()) {
      for (const Quantity& use : listed[row + rows_ahead]) __builtin_prefetch(&use);
    }
    const std::span<const Quantity> uses = listed[row];
    for (std::size_t i = 0; i < limited.size(); ++i) {
      // Levels tend to list their uses as the limits are listed.
      const bool is_in_place = i < uses.size() && is_named(uses[i], limited[i].name);
      const Quantity* use = is_in_place ? &uses[i] : find_use(uses, limited[i].name);
      const Amount amount = use == nullptr ? 0 : use->amount;
      table.uses[i][row] = amount;
      largest = std::max(largest, amount);
    }
  }
  return largest;
}

// For a problem whose tree has been laid out.
void fill_problem(Problem& problem, const Extent& extent, const Requirements& requirements,
                  const Catalog& catalog, const Options& options) {
  problem.objective = requirements.objective                 ? *requirements.objective
                      : problem.contains(Kind::alternatives) ? Objective::balanced
                                                             : Objective::utility;
  problem.transfer = requirements.transfer.value_or(Transfer::brokered);
  if (problem.transfer == Transfer::direct) check_direct_transfer(problem);
  list_limits(requirements, catalog, problem.limits);
  problem.network = Network(catalog.links);
  problem.candidates.uses.resize(requirements.limits.size());
  const Gathered gathered = fill_candidates(problem, requirements, catalog, options.adjust);
  check_totals_fit(problem, extent, gathered.largest);
  if (gathered.has_sites || !catalog.links.empty()) place_candidates(problem, catalog);
  if (!requirements.limits.empty()) {
    check_totals_fit(problem, extent, fill_uses(problem.candidates, requirements.limits, catalog));
  }
}

std::shared_ptr<const Problem> problem_of_handlers(const Problem& whole, const Requirements& requirements,
                                                   const Catalog& catalog, const Options& options) {
  Requirements scoring = requirements;
  scoring.objective = whole.objective;
  auto handlers = std::make_shared<Problem>();
  fill_problem(*handlers, lay_out_tree(whole.reshaped->handler_steps, *handlers), scoring, catalog, options);
  return handlers;
}

}  // namespace

void rebuild_problem(Problem& problem, const Activity& body, const Requirements& requirements,
                     const Catalog& catalog, const Options& options) {
  const Extent extent = lay_out_tree(body, problem);
  problem.partners.clear();
  problem.handlers.reset();
  problem.reshaped.reset();
  if (!extent.has_ties) return fill_problem(problem, extent, requirements, catalog, options);

  problem.reshaped = std::make_shared<const Reshaped>(reshape(body));
  fill_problem(problem, lay_out_tree(problem.reshaped->body, problem), requirements, catalog, options);
  problem.partners = steps_by_partner(problem);
  if (options.plans_handlers && !problem.reshaped->handler_steps.children.empty())
    problem.handlers = problem_of_handlers(problem, requirements, catalog, options);
}

Problem build_problem(const Activity& body, const Requirements& requirements, const Catalog& catalog,
                      const Options& options) {
  Problem problem;
  rebuild_problem(problem, body, requirements, catalog, options);
  return problem;
}

}  // namespace qcws::select
