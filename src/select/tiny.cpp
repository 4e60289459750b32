#include "select/tiny.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "select/evaluate.h"
#include "select/pipeline.h"

namespace qcws::select {
namespace {

constexpr std::size_t most_tiny_steps = 4;
constexpr std::size_t most_tiny_plans = 1296;

class TinySearch {
 public:
  explicit TinySearch(const Problem& problem) : problem_(problem) {
    for (const Limit& limit : problem.limits) {
      const double least = limit.least * (1 - probability_tolerance);
      if (limit.kind == Limit::Kind::time) allowed_.time = limit.most;
      if (limit.kind == Limit::Kind::cost) allowed_.cost = limit.most;
      if (limit.kind == Limit::Kind::availability) allowed_.availability = least;
      if (limit.kind == Limit::Kind::reliability) allowed_.reliability = least;
    }
  }

  Solution run() {
    const Figures start{.time = problem_.total_wait()};
    look_ahead();
    extend(0, start);
    if (!found_) return {PlanStatus::infeasible};
    return {PlanStatus::optimal, {{best_rows_.data(), best_rows_.data() + problem_.steps.size()}}};
  }

 private:
  static constexpr std::int64_t unlimited = std::numeric_limits<std::int64_t>::max();

  void look_ahead() {
    const CandidateTable& table = problem_.candidates;
    for (std::size_t step = problem_.steps.size() - 1; step > 0; --step) {
      Figures ideal{.time = unlimited, .cost = unlimited, .score = -HUGE_VAL};
      for (std::size_t row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1];
           ++row) {
        ideal.time = std::min(ideal.time, table.time[row]);
        ideal.cost = std::min(ideal.cost, table.cost[row]);
        ideal.score = std::max(ideal.score, table.score[row]);
      }
      after_[step - 1] = {.time = after_[step].time + ideal.time,
                          .cost = after_[step].cost + ideal.cost,
                          .score = after_[step].score + ideal.score};
    }
  }

  // A hope that falls short only by rounding may still tie with the best.
  bool is_hopeless(const Figures& sum, const Figures& rest) const {
    constexpr double rounding = 1e-12;
    if (!found_) return false;
    if (problem_.objective == Objective::time) return sum.time + rest.time > best_.time;
    return sum.score + rest.score < best_.score - rounding * std::abs(best_.score);
  }

  bool fits(const Figures& sum, const Figures& rest) const {
    return sum.time + rest.time <= allowed_.time && sum.cost + rest.cost <= allowed_.cost &&
           sum.availability >= allowed_.availability && sum.reliability >= allowed_.reliability;
  }

  bool beats_best(const Figures& sum) const {
    if (!found_) return true;
    if (problem_.objective == Objective::time)
      return std::tie(sum.time, sum.cost) < std::tie(best_.time, best_.cost);
    if (sum.score != best_.score) return sum.score > best_.score;
    return std::tie(sum.time, sum.cost) < std::tie(best_.time, best_.cost);
  }

  void extend(std::size_t step, const Figures& before) {
    const CandidateTable& table = problem_.candidates;
    const bool is_last = step + 1 == problem_.steps.size();
    const std::size_t end = problem_.first_candidate[step + 1];
    for (std::size_t row = problem_.first_candidate[step]; row < end; ++row) {
      const Figures sum{before.time + table.time[row], before.cost + table.cost[row],
                        before.availability * table.availability[row],
                        before.reliability * table.reliability[row], before.score + table.score[row]};
      if (is_hopeless(sum, after_[step]) || !fits(sum, after_[step]) || (is_last && !beats_best(sum)))
        continue;
      rows_[step] = row;
      if (is_last) {
        found_ = true;
        best_ = sum;
        best_rows_ = rows_;
      } else {
        extend(step + 1, sum);
      }
    }
  }

  const Problem& problem_;
  Figures allowed_{unlimited, unlimited, 0, 0};
  std::array<Figures, most_tiny_steps> after_{};  // the best that the later steps can add, figure by figure
  Figures best_;
  bool found_ = false;
  std::array<std::size_t, most_tiny_steps> rows_{};
  std::array<std::size_t, most_tiny_steps> best_rows_{};
};

}  // namespace

bool is_tiny(const Problem& problem) {
  const std::size_t steps = problem.steps.size();
  if (steps == 0 || steps > most_tiny_steps || !problem.candidates.uses.empty()) return false;
  std::size_t plans = 1;
  for (std::size_t step = 0; step < steps; ++step) {
    plans *= problem.first_candidate[step + 1] - problem.first_candidate[step];
    if (plans == 0 || plans > most_tiny_plans) return false;
  }
  // The knapsack solver costs so little to set up that it wins sooner.
  constexpr std::size_t most_plans_for_knapsack = 36;
  const bool is_knapsack = problem.objective != Objective::time && problem.limits.size() <= 1 &&
                           std::ranges::none_of(problem.limits, &Limit::is_floor);
  return (!is_knapsack || plans <= most_plans_for_knapsack) && is_pipeline(problem);
}

Solution solve_tiny(const Problem& problem) {
  return TinySearch(problem).run();
}

}  // namespace qcws::select
