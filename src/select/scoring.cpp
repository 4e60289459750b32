#include "select/scoring.h"

#include <algorithm>
#include <cmath>

namespace qcws::select {
namespace {

double interpolate(const std::vector<BenefitFunction::Point>& points, double free_share) {
  if (points.empty()) return free_share;
  const auto right = std::ranges::upper_bound(points, free_share, {}, &BenefitFunction::Point::free_share);
  if (right == points.begin()) return right->benefit;
  const auto left = right - 1;
  if (right == points.end()) return left->benefit;
  const double along = (free_share - left->free_share) / (right->free_share - left->free_share);
  return left->benefit + along * (right->benefit - left->benefit);
}

Weights scaled_to_one(const Requirements& requirements) {
  const Weights given = requirements.weights.value_or(Weights{});
  const double sum = given.benefit + given.cost + given.availability + given.reliability;
  if (!(sum > 0 && std::isfinite(sum))) {
    throw InputError(requirements.position, "the weights must add up to a finite number above 0");
  }
  return {given.benefit / sum, given.cost / sum, given.availability / sum, given.reliability / sum};
}

// Turns a value into `weight` times its distance from the mean, in deviations.
struct Standardiser {
  double mean = 0;
  double factor = 0;

  double operator()(double value) const { return factor * (value - mean); }
};

template <typename Items, typename Value>
Standardiser standardiser_for(double weight, const Items& items, const Value& value_of) {
  if (weight == 0) return {};
  // Summing distances from the first value keeps the mean of equal values exact.
  const auto count = static_cast<double>(items.size());
  const double first = value_of(items.front());
  double distances = 0;
  for (const auto& item : items) distances += value_of(item) - first;
  const double mean = first + distances / count;
  double squares = 0;
  for (const auto& item : items) squares += (value_of(item) - mean) * (value_of(item) - mean);
  if (squares > 0) return {mean, weight / std::sqrt(squares / count)};
  return {mean, std::isnormal(mean) ? weight / mean : weight};
}

}  // namespace

double benefit_of(const BenefitFunction& function, double free_share) {
  switch (function.kind) {
    case BenefitFunction::Kind::exponential:
      return free_share == 1 ? 1 : (1 - std::exp(-free_share)) / (1 - std::exp(-1.0));
    case BenefitFunction::Kind::linear:
      return free_share;
    case BenefitFunction::Kind::points:
      return interpolate(function.points, free_share);
  }
  return free_share;
}

Scorer::Scorer(Objective objective, const Requirements& requirements)
    : objective_(objective),
      weights_(scaled_to_one(requirements)),
      benefit_(requirements.benefit.value_or(BenefitFunction{})) {}

double Scorer::score(std::span<const Candidate> eligible, std::span<double> scores) const {
  if (eligible.empty()) return 0;
  if (objective_ == Objective::utility) return score_utility(eligible, scores);
  if (objective_ == Objective::balanced) return score_balanced(eligible, scores);
  // Under `time` a step has no score of its own, and cost settles ties.
  for (std::size_t i = 0; i < eligible.size(); ++i) scores[i] = -to_units(eligible[i].cost);
  return to_units(1);
}

double Scorer::benefit(const Candidate& candidate) const {
  if (weights_.benefit == 0) return 0;
  if (candidate.capacity == unlimited_capacity) return benefit_of(benefit_, 1);
  const auto free_slots = static_cast<double>(candidate.capacity - candidate.load);
  return benefit_of(benefit_, free_slots / static_cast<double>(candidate.capacity));
}

// Yu and Lin's Eq. 1, with two more terms.
double Scorer::score_utility(std::span<const Candidate> eligible, std::span<double> scores) const {
  for (std::size_t i = 0; i < eligible.size(); ++i) scores[i] = benefit(eligible[i]);
  const auto benefit_term = standardiser_for(weights_.benefit, scores, [](double value) { return value; });
  const auto cost_term =
      standardiser_for(weights_.cost, eligible, [](const Candidate& one) { return to_units(one.cost); });
  const auto availability_term = standardiser_for(weights_.availability, eligible,
                                                  [](const Candidate& one) { return one.availability; });
  const auto reliability_term =
      standardiser_for(weights_.reliability, eligible, [](const Candidate& one) { return one.reliability; });
  for (std::size_t i = 0; i < eligible.size(); ++i) {
    const Candidate& candidate = eligible[i];
    scores[i] = benefit_term(scores[i]) + weights_.cost - cost_term(to_units(candidate.cost)) +
                availability_term(candidate.availability) + reliability_term(candidate.reliability);
  }
  return cost_term.factor * to_units(1);
}

double Scorer::score_balanced(std::span<const Candidate> eligible, std::span<double> scores) const {
  const double per_cost = weights_.cost / mean_cost_ * to_units(1);
  for (std::size_t i = 0; i < eligible.size(); ++i) {
    const Candidate& candidate = eligible[i];
    scores[i] =
        -(weights_.benefit * (1 - benefit(candidate)) + per_cost * static_cast<double>(candidate.cost) +
          weights_.availability * (1 - candidate.availability) +
          weights_.reliability * (1 - candidate.reliability));
  }
  return per_cost;
}

}  // namespace qcws::select
