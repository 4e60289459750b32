// A knapsack cannot tell one link between two classes from another. Charging every hop the worst of them
// makes a plan safe; charging it the best gives a bound, and the only proof that there is no plan.

#include <algorithm>
#include <limits>
#include <map>

#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "select/paper/graph.h"
#include "select/paper/mckp.h"

namespace qcws::select::paper {
namespace {

class PathByPath {
 public:
  PathByPath(const Problem& problem, Budget& budget)
      : problem_(problem),
        graph_(problem),
        evaluator_(problem),
        budget_(budget),
        knapsack_budget_(budget.part()) {}

  Solution solve() {
    const double ceiling = score_without_limits(problem_);
    const bool finished = visit_routes(ceiling);
    if (best_.score == lowest) best_ = fallback_;
    if (best_.score == lowest) {
      return {.status = finished && bound_ == lowest ? PlanStatus::infeasible : PlanStatus::unknown};
    }
    return {finished && exact_ ? PlanStatus::optimal : PlanStatus::feasible, std::move(best_.choice),
            finished ? bound_ : ceiling};
  }

 private:
  using Succession = StepGraph::Succession;
  using Route = std::vector<const Succession*>;

  static constexpr double lowest = -std::numeric_limits<double>::infinity();

  // Of all links between two steps.
  struct Links {
    std::optional<Hop> best;
    Hop worst;
    bool equal = true;
  };

  struct Scored {
    Choice choice;
    double score = lowest;
  };

  // Depth first, which holds one route at a time. False if the budget ran out.
  bool visit_routes(double ceiling) {
    Route route = {graph_.successions_from(none).data()};
    while (!route.empty()) {
      while (route.back()->to != none) route.push_back(graph_.successions_from(route.back()->to).data());
      solve_route(route);
      budget_.report({best_.score == lowest ? std::nullopt : std::optional(best_.score), ceiling});
      if (!budget_.spend(route.size() * 20)) return false;
      while (!route.empty() && route.back() == &graph_.successions_from(route.back()->from).back()) {
        route.pop_back();
      }
      if (!route.empty()) ++route.back();
    }
    return true;
  }

  void solve_route(const Route& route) {
    bool equal = true;
    for (const Succession* succession : route) {
      const Links& links = links_of(succession);
      if (!links.best) return;
      equal = equal && links.equal;
    }
    const Picks hopeful = solve_knapsack_of(route, false);
    if (hopeful.status == PlanStatus::infeasible) return;
    bound_ = std::max(bound_, hopeful.bound);
    exact_ = exact_ && equal && hopeful.status == PlanStatus::optimal;
    keep(hopeful, equal ? best_ : fallback_);
    if (!equal) keep(solve_knapsack_of(route, true), best_);
  }

  Picks solve_knapsack_of(const Route& route, bool worst) {
    Mckp mckp{.deadline = deadline_of(problem_)};
    for (const Succession* succession : route) {
      mckp.deadline -= succession->wait;
      const Hop hop = worst ? links_of(succession).worst : *links_of(succession).best;
      if (succession->to != none) mckp.classes.push_back(items_of(problem_, succession->to));
      if (mckp.classes.empty()) continue;
      const Step& payer = problem_.steps[succession->to == none ? succession->from : succession->to];
      for (Item& item : mckp.classes.back()) {
        item.time += hop.time;
        item.utility -= payer.score_per_cost * static_cast<double>(hop.cost);
      }
      budget_.spend(mckp.classes.back().size() * 4);
    }
    return pisinger(mckp, knapsack_budget_);
  }

  // Judges the picks by their true links.
  void keep(const Picks& picks, Scored& kept) {
    if (picks.status == PlanStatus::infeasible) return;
    std::vector<std::size_t> candidates(picks.items.size());
    std::ranges::transform(picks.items, candidates.begin(), &Item::candidate);
    const Choice choice = graph_.choice_of(candidates);
    if (!evaluator_.evaluate(choice) || !evaluator_.keeps_all_limits()) return;
    if (evaluator_.figures().score > kept.score) kept = {choice, evaluator_.figures().score};
  }

  // Candidates that stand for all the ways in which a hop can reach or leave the step.
  std::vector<std::size_t> hop_ends(std::size_t step) const {
    if (step == none) return {none};
    std::map<std::pair<std::uint32_t, bool>, std::size_t> by_kind;
    for (auto row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row) {
      const auto& origin = problem_.candidates.origin[row];
      by_kind[{origin.site, origin.time_is_measured}] = row;
    }
    std::vector<std::size_t> rows;
    rows.reserve(by_kind.size());
    for (const auto& [kind, row] : by_kind) rows.push_back(row);
    return rows;
  }

  const Links& links_of(const Succession* succession) {
    const auto [entry, is_new] = links_.try_emplace(succession);
    Links& links = entry->second;
    if (!is_new) return links;
    const std::vector<std::size_t> targets = hop_ends(succession->to);
    for (const std::size_t from : hop_ends(succession->from)) {
      for (const std::size_t to : targets) {
        const std::optional<Hop> hop = graph_.hop(from, to);
        const Hop best = links.best.value_or(hop.value_or(Hop{}));
        links.equal = links.equal && hop && hop->time == best.time && hop->cost == best.cost;
        if (!hop) continue;
        links.best = {std::min(best.time, hop->time), std::min(best.cost, hop->cost)};
        links.worst = {std::max(links.worst.time, hop->time), std::max(links.worst.cost, hop->cost)};
      }
    }
    return links;
  }

  const Problem& problem_;
  const CandidateGraph graph_;
  Evaluator evaluator_;
  Budget& budget_;
  Budget knapsack_budget_;  // keeps one route's bound out of the progress
  std::map<const Succession*, Links> links_;
  Scored best_;
  Scored fallback_;  // found with the best links, for when the worst leave no plan
  double bound_ = lowest;
  bool exact_ = true;
};

}  // namespace

Solution all_execution_paths(const Problem& problem, Budget& budget) {
  return PathByPath(problem, budget).solve();
}

}  // namespace qcws::select::paper
