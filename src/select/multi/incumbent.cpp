#include "select/multi/incumbent.h"

#include <algorithm>
#include <cmath>

#include "select/evaluate.h"

namespace qcws::select::multi {

Incumbent::Incumbent(const Problem& problem, const Packing& packing, Budget& budget)
    : problem_(problem),
      packing_(packing),
      budget_(budget),
      needed_(packing.lowest_score - tolerance(packing.lowest_score)) {
  report();
}

bool Incumbent::offer(const std::vector<Item>& items) {
  double score = 0;
  for (const Item item : items) score += packing_.score[item];
  if (score <= score_) return true;
  if (!fits(items) || !keeps_floors(items)) return false;
  items_ = items;
  found_ = true;
  score_ = score;
  needed_ = score + std::max(tolerance(score), packing_.divisor - tolerance(score));
  report();
  return true;
}

void Incumbent::lower_bound_to(double bound) {
  bound_ = std::min(bound_, bound);
  report();
}

Solution Incumbent::take_solution(bool proved) {
  if (!found_)
    return {.status = proved ? PlanStatus::infeasible : PlanStatus::unknown, .bound = model_bound()};
  if (proved) return {PlanStatus::optimal, choice_of(items_), packing_.top_score + score_};
  return {PlanStatus::feasible, choice_of(items_), model_bound()};
}

bool Incumbent::fits(const std::vector<Item>& items) const {
  for (std::size_t k = 0; k < packing_.limits; ++k) {
    std::int64_t left = packing_.room[k];
    for (const Item item : items) {
      left -= packing_.weights(item)[k];
      if (left < 0) return false;
    }
  }
  return true;
}

// Logarithms round differently from products, so the model has the last word.
bool Incumbent::keeps_floors(const std::vector<Item>& items) const {
  if (std::ranges::none_of(problem_.limits, &Limit::is_floor)) return true;
  const Choice choice = choice_of(items);
  Evaluator evaluator(problem_);
  return evaluator.evaluate(choice) && evaluator.keeps_all_limits();
}

Choice Incumbent::choice_of(const std::vector<Item>& items) const {
  Choice choice;
  choice.candidates.reserve(items.size());
  for (const Item item : items) choice.candidates.push_back(packing_.row[item]);
  return choice;
}

double Incumbent::tolerance(double score) const {
  return 1e-12 * (packing_.magnitude + std::abs(score)) + std::numeric_limits<double>::min();
}

double Incumbent::model_bound() const {
  double bound = bound_ + tolerance(bound_);
  if (packing_.divisor > 0) bound = std::floor(bound / packing_.divisor) * packing_.divisor;
  return packing_.top_score + std::max(bound, score_);
}

void Incumbent::report() {
  Progress progress{.bound = model_bound()};
  if (found_) progress.score = packing_.top_score + score_;
  budget_.report(progress);
}

}  // namespace qcws::select::multi
