#include "select/evaluate.h"

#include <algorithm>
#include <cmath>

#include "select/handlers.h"
#include "select/slots.h"

namespace qcws::select {
namespace {

using Kind = Activity::Kind;

void append(Figures& sum, const Figures& part) {
  sum.time += part.time;
  sum.cost += part.cost;
  sum.availability *= part.availability;
  sum.reliability *= part.reliability;
  sum.score += part.score;
}

Figures repeated(const Figures& round, const Activity& loop) {
  const auto most = static_cast<double>(loop.max_iterations);
  return {round.time * rounds_in_series(loop), round.cost * loop.max_iterations,
          std::pow(round.availability, most), std::pow(round.reliability, most),
          round.score * loop.expected_iterations};
}

}  // namespace

Evaluator::Evaluator(const Problem& problem) : problem_(problem) {
  if (problem.transfer == Transfer::direct) direct_hops_.resize(problem.steps.size());
  if (problem.contains(Kind::flow)) finish_.resize(problem.nodes.size());
}

bool Evaluator::evaluate(const Choice& choice) {
  choice_ = &choice;
  if (!direct_hops_.empty() && !lay_direct_hops()) return false;
  figures_ = figures_of(0);
  if (problem_.objective == Objective::time) figures_.score = to_milliseconds(Duration(-figures_.time));
  return true;
}

bool Evaluator::lay_direct_hops() {
  const auto origin_of = [&](std::size_t step) {
    return problem_.candidates.origin[choice_->candidates[step]];
  };
  const auto pay = [&](std::size_t step, std::uint32_t from, std::uint32_t to) {
    const auto hop = problem_.network.hop(from, to);
    if (!hop) return false;
    if (!origin_of(step).time_is_measured) direct_hops_[step].time += hop->time;
    direct_hops_[step].cost += hop->cost;
    return true;
  };
  std::uint32_t site = Network::home;
  std::size_t last = none;
  for (std::size_t step = 0; step < direct_hops_.size(); ++step) {
    if (choice_->candidates[step] == none) continue;
    direct_hops_[step] = {};
    if (!pay(step, site, origin_of(step).site)) return false;
    site = origin_of(step).site;
    last = step;
  }
  return last == none || pay(last, site, Network::home);
}

Figures Evaluator::step_figures(std::size_t step) const {
  const CandidateTable& table = problem_.candidates;
  const std::size_t row = choice_->candidates[step];
  const Hop hop = direct_hops_.empty() ? Hop{} : direct_hops_[step];
  return {table.time[row] + hop.time, table.cost[row] + hop.cost, table.availability[row],
          table.reliability[row],
          table.score[row] - problem_.steps[step].score_per_cost * static_cast<double>(hop.cost)};
}

bool Evaluator::runs(const Node& parent, std::size_t child) const {
  return parent.kind() != Kind::alternatives || choice_->on_route[child];
}

Figures Evaluator::figures_of(std::size_t index) {
  const Node& node = problem_.nodes[index];
  if (node.kind() == Kind::invoke) return step_figures(node.step);
  if (node.kind() == Kind::wait) return {.time = node.activity->duration.count()};
  if (node.kind() == Kind::flow) return figures_of_flow(node);
  if (node.kind() == Kind::switch_) return figures_of_switch(node);
  Figures sum;
  for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
    if (runs(node, child)) append(sum, figures_of(child));
  }
  return node.kind() == Kind::while_ ? repeated(sum, *node.activity) : sum;
}

Figures Evaluator::figures_of_flow(const Node& node) {
  Figures sum;
  std::int64_t longest = 0;
  for (const std::size_t child : node.order) {
    std::int64_t start = 0;
    for (const std::size_t predecessor : problem_.nodes[child].activity->predecessors) {
      start = std::max(start, finish_[node.first_child + predecessor]);
    }
    const Figures part = figures_of(child);
    append(sum, part);
    finish_[child] = start + part.time;
    longest = std::max(longest, finish_[child]);
  }
  sum.time = longest;
  return sum;
}

Figures Evaluator::figures_of_switch(const Node& node) {
  Figures worst;
  for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
    const Figures branch = figures_of(child);
    worst.time = std::max(worst.time, branch.time);
    worst.cost = std::max(worst.cost, branch.cost);
    worst.availability = std::min(worst.availability, branch.availability);
    worst.reliability = std::min(worst.reliability, branch.reliability);
    worst.score += problem_.nodes[child].activity->probability * branch.score;
  }
  return worst;
}

Amount Evaluator::use_of(std::size_t index, const std::vector<Amount>& amounts) const {
  const Node& node = problem_.nodes[index];
  if (node.kind() == Kind::invoke) return amounts[choice_->candidates[node.step]];
  Amount sum = 0;
  for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
    if (!runs(node, child)) continue;
    const Amount part = use_of(child, amounts);
    sum = node.kind() == Kind::switch_ ? std::max(sum, part) : sum + part;
  }
  return node.kind() == Kind::while_ ? sum * node.activity->max_iterations : sum;
}

std::int64_t Evaluator::total(const Limit& limit) const {
  if (limit.kind == Limit::Kind::use) return use_of(0, problem_.candidates.uses[limit.use]);
  return limit.kind == Limit::Kind::time ? figures_.time : figures_.cost;
}

double Evaluator::probability(const Limit& limit) const {
  return limit.kind == Limit::Kind::availability ? figures_.availability : figures_.reliability;
}

bool Evaluator::keeps(const Limit& limit) const {
  if (limit.is_floor()) return probability(limit) >= limit.least * (1 - probability_tolerance);
  return total(limit) <= limit.most;
}

bool Evaluator::keeps_all_limits() const {
  return std::ranges::all_of(problem_.limits, [this](const Limit& limit) { return keeps(limit); });
}

void add_step(Plan& plan, const Activity& step, CandidateIndex index, const Figures& figures,
              const Catalog& catalog) {
  const Provider& provider = catalog.classes[index.service_class].providers[index.provider];
  plan.steps.emplace_back(step.id, index, step.name, step.service_class, provider.name,
                          provider.levels[index.level].name, Duration(figures.time), figures.cost);
}

Plan make_plan(const Problem& problem, const Solution& solution, const Catalog& catalog) {
  Plan plan{.status = solution.status, .objective = problem.objective};
  Evaluator evaluator(problem);
  if (!solution.found() || !evaluator.evaluate(solution.choice)) return plan;

  const Figures& figures = evaluator.figures();
  plan.score = figures.score;
  plan.bound = solution.status == PlanStatus::optimal ? plan.score : std::max(plan.score, solution.bound);
  plan.time = Duration(figures.time);
  plan.cost = figures.cost;
  plan.availability = figures.availability;
  plan.reliability = figures.reliability;
  for (const Limit& limit : problem.limits) {
    if (limit.kind == Limit::Kind::use) plan.uses.push_back({limit.name, evaluator.total(limit)});
  }
  const auto skipped = static_cast<std::size_t>(std::ranges::count(solution.choice.candidates, none));
  plan.steps.reserve(problem.steps.size() - skipped);
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    const std::size_t row = solution.choice.candidates[step];
    if (row == none) continue;
    add_step(plan, *problem.steps[step].activity, problem.candidates.origin[row].level,
             evaluator.step_figures(step), catalog);
  }
  for (std::size_t node = 0; node < solution.choice.on_route.size(); ++node) {
    if (solution.choice.on_route[node]) plan.routes.push_back(problem.nodes[node].activity->id);
  }
  plan.shared_levels = shared_levels(problem, solution.choice);
  if (problem.handlers) add_handler_steps(problem, catalog, plan);
  return plan;
}

}  // namespace qcws::select
