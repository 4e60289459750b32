#include "select/exhaustive.h"

#include <algorithm>
#include <limits>
#include <tuple>

#include "select/evaluate.h"
#include "select/slots.h"

namespace qcws::select {
namespace {

using Kind = Activity::Kind;

// Counts through the choices like an odometer, so that its depth is only that of the tree.
class Odometer {
 public:
  explicit Odometer(const Problem& problem)
      : problem_(problem),
        choice_{std::vector(problem.steps.size(), none), std::vector<bool>(problem.nodes.size())},
        counts_(problem.nodes.size()) {
    count(0);
  }

  double choice_count() const { return counts_.front().own; }
  const Choice& choice() const { return choice_; }

  // Gives a node that has choices its first.
  void start(std::size_t index) {
    const Node& node = problem_.nodes[index];
    if (node.kind() == Kind::invoke) {
      choice_.candidates[node.step] = problem_.first_candidate[node.step];
    } else if (node.kind() == Kind::alternatives) {
      finish_route(node, next_child(node, none, node.first_child));
    } else {
      for (std::size_t child = node.first_child; child < node.end_child(); ++child) start(child);
    }
  }

  // Moves a node to its next choice. After the last it returns false, with nothing chosen below the node.
  bool advance(std::size_t index) {
    const Node& node = problem_.nodes[index];
    if (node.kind() == Kind::invoke) {
      std::size_t& row = choice_.candidates[node.step];
      if (++row == problem_.first_candidate[node.step + 1]) row = none;
      return row != none;
    }
    if (node.kind() == Kind::alternatives) return advance_route(node);
    for (std::size_t child = node.end_child(); child-- > node.first_child;) {
      if (!advance(child)) continue;
      while (++child < node.end_child()) start(child);
      return true;
    }
    return false;
  }

 private:
  struct Count {
    double own = 0;     // the choices within a node
    double onward = 0;  // in `alternatives`: those from this child to the end of a route
  };

  // Keeps 0 times an overflowed count at 0.
  static double product(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

  double count(std::size_t index) {
    const Node& node = problem_.nodes[index];
    double all = 1;
    if (node.kind() == Kind::invoke) {
      all =
          static_cast<double>(problem_.first_candidate[node.step + 1] - problem_.first_candidate[node.step]);
    }
    for (std::size_t child = node.first_child; child < node.end_child(); ++child)
      all = product(all, count(child));
    if (node.kind() == Kind::alternatives && !node.order.empty()) all = count_routes(node);
    return counts_[index].own = all;
  }

  double count_routes(const Node& node) {
    double all = 0;
    for (std::size_t i = node.order.size(); i-- > 0;) {
      const Node& child = problem_.nodes[node.order[i]];
      Count& counted = counts_[node.order[i]];
      counted.onward = product(counted.own, child.has_successor ? counted.onward : 1);
      for (const std::size_t before : child.activity->predecessors) {
        counts_[node.first_child + before].onward += counted.onward;
      }
      if (child.activity->predecessors.empty()) all += counted.onward;
    }
    return all;
  }

  // The first child from `from` on that may follow `previous` (`none`: start a route) and leads to an end.
  std::size_t next_child(const Node& node, std::size_t previous, std::size_t from) const {
    for (std::size_t child = from; child < node.end_child(); ++child) {
      const auto& follows = problem_.nodes[child].activity->predecessors;
      const bool fits =
          previous == none ? follows.empty() : std::ranges::count(follows, previous - node.first_child) > 0;
      if (fits && counts_[child].onward > 0) return child;
    }
    return none;
  }

  void finish_route(const Node& node, std::size_t child) {
    for (; child != none; child = next_child(node, child, node.first_child)) {
      choice_.on_route[child] = true;
      start(child);
    }
  }

  // The child on the route that stands last before `position` in the node's order, which moves to it.
  std::size_t step_back(const Node& node, std::size_t& position) const {
    while (position > 0) {
      if (choice_.on_route[node.order[--position]]) return node.order[position];
    }
    return none;
  }

  bool advance_route(const Node& node) {
    std::size_t position = node.order.size();
    for (std::size_t child = step_back(node, position); child != none;) {
      if (advance(child)) {
        finish_route(node, next_child(node, child, node.first_child));
        return true;
      }
      choice_.on_route[child] = false;
      const std::size_t previous = step_back(node, position);
      if (const std::size_t other = next_child(node, previous, child + 1); other != none) {
        finish_route(node, other);
        return true;
      }
      child = previous;
    }
    return false;
  }

  const Problem& problem_;
  Choice choice_;
  std::vector<Count> counts_;
};

bool is_better(const Figures& a, const Figures& b) {
  return std::tuple(-a.score, a.time, a.cost) < std::tuple(-b.score, b.time, b.cost);
}

constexpr double no_score = -std::numeric_limits<double>::infinity();

double free_score_of(const Problem& problem, const Node& node);

double free_score_of_routes(const Problem& problem, const Node& node) {
  std::vector<double> up_to(node.order.size());
  double best = no_score;
  for (const std::size_t index : node.order) {
    const Node& child = problem.nodes[index];
    double before = child.activity->predecessors.empty() ? 0 : no_score;
    for (const std::size_t other : child.activity->predecessors) before = std::max(before, up_to[other]);
    up_to[index - node.first_child] = before + free_score_of(problem, child);
    if (!child.has_successor) best = std::max(best, up_to[index - node.first_child]);
  }
  return best;
}

double free_score_of(const Problem& problem, const Node& node) {
  if (node.kind() == Kind::alternatives && !node.order.empty()) return free_score_of_routes(problem, node);
  if (node.kind() == Kind::invoke) {
    double best = no_score;
    for (auto row = problem.first_candidate[node.step]; row < problem.first_candidate[node.step + 1]; ++row) {
      best = std::max(best, problem.candidates.score[row]);
    }
    return best;
  }
  double sum = 0;
  for (std::size_t index = node.first_child; index < node.end_child(); ++index) {
    const Node& child = problem.nodes[index];
    const double score = free_score_of(problem, child);
    if (score == no_score) return no_score;
    sum += node.kind() == Kind::switch_ ? score * child.activity->probability : score;
  }
  return node.kind() == Kind::while_ ? sum * node.activity->expected_iterations : sum;
}

}  // namespace

Solution solve_exhaustively(const Problem& problem, Budget& budget) {
  Odometer odometer(problem);
  if (odometer.choice_count() == 0) return {.status = PlanStatus::infeasible};
  Solution best{.bound = score_without_limits(problem)};
  Figures best_figures;
  Evaluator evaluator(problem);
  const auto improves = [&](const Choice& choice) {
    return evaluator.evaluate(choice) && (!best.found() || is_better(evaluator.figures(), best_figures)) &&
           evaluator.keeps_all_limits() && fits_free_slots(problem, choice);
  };
  budget.report({.bound = best.bound});
  odometer.start(0);
  do {
    if (improves(odometer.choice())) {
      best_figures = evaluator.figures();
      best.status = PlanStatus::feasible;
      best.choice = odometer.choice();
      budget.report({best_figures.score, best.bound});
    }
    if (!budget.spend(problem.nodes.size())) return best;
  } while (odometer.advance(0));
  if (!best.found()) return {.status = PlanStatus::infeasible};
  return {PlanStatus::optimal, std::move(best.choice), best_figures.score};
}

Solution solve_exhaustively(const Problem& problem) {
  Budget endless;
  return solve_exhaustively(problem, endless);
}

double score_without_limits(const Problem& problem) {
  return problem.objective == Objective::time ? 0 : free_score_of(problem, problem.nodes.front());
}

bool is_small(const Problem& problem) {
  constexpr double most_node_visits = 5e7;
  return Odometer(problem).choice_count() * static_cast<double>(problem.nodes.size()) <= most_node_visits;
}

void for_each_choice(const Problem& problem, const std::function<void(const Choice&)>& visit) {
  Odometer odometer(problem);
  if (odometer.choice_count() == 0) return;
  odometer.start(0);
  do {
    visit(odometer.choice());
  } while (odometer.advance(0));
}

}  // namespace qcws::select
