#include "select/scoring.h"

#include <algorithm>
#include <cmath>
#include <numbers>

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

// Turns a value into a weight times its distance from the mean, in deviations.
struct Standardiser {
  double mean = 0;
  double factor = 0;

  double operator()(double value) const { return factor * (value - mean); }
};

// Mean and deviation in one pass. Distances from the first value keep equal values exact, and their squares
// within a factor of the count of those from the mean.
class Moments {
 public:
  explicit Moments(double first) : first_(first) {}

  void add(double value) {
    distances_ += value - first_;
    squares_ += (value - first_) * (value - first_);
  }

  // `unit` stands in for the deviation if that and the mean are 0.
  Standardiser standardiser(double weight, std::size_t count, double unit = 1) const {
    const double shift = distances_ / static_cast<double>(count);
    const double variance = squares_ / static_cast<double>(count) - shift * shift;
    const double mean = first_ + shift;
    if (variance > 0) return {mean, weight / std::sqrt(variance)};
    return {mean, weight / (std::isnormal(mean) ? mean : unit)};
  }

 private:
  double first_;
  double distances_ = 0;
  double squares_ = 0;
};

void add_standard_scores(double weight, double Candidate::*property, std::span<const Candidate> eligible,
                         std::span<double> scores) {
  if (weight == 0) return;
  Moments moments(eligible.front().*property);
  for (const Candidate& candidate : eligible) moments.add(candidate.*property);
  const Standardiser term = moments.standardiser(weight, eligible.size());
  for (std::size_t i = 0; i < eligible.size(); ++i) scores[i] += term(eligible[i].*property);
}

double exponential_benefit(double free_share) {
  constexpr double scale = 1 / (1 - 1 / std::numbers::e);
  return free_share == 1 ? 1 : (1 - std::exp(-free_share)) * scale;
}

const BenefitFunction default_benefit;

}  // namespace

double benefit_of(const BenefitFunction& function, double free_share) {
  switch (function.kind) {
    case BenefitFunction::Kind::exponential:
      return exponential_benefit(free_share);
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
      benefit_(requirements.benefit ? &*requirements.benefit : &default_benefit) {}

double Scorer::score(std::span<const Candidate> eligible, std::span<double> scores) const {
  if (eligible.empty()) return 0;
  if (objective_ == Objective::utility) return score_utility(eligible, scores);
  if (objective_ == Objective::balanced) {
    score_balanced(eligible, scores);
    return 0;
  }
  // Under `time` a step has no score of its own, and cost settles ties.
  for (std::size_t i = 0; i < eligible.size(); ++i) scores[i] = -to_units(eligible[i].cost);
  return to_units(1);
}

double Scorer::balanced_per_cost(double mean_cost) const {
  return weights_.cost / (mean_cost > 0 ? mean_cost : 1) * to_units(1);
}

void Scorer::fill_benefits(std::span<const Candidate> eligible, std::span<double> benefits) const {
  if (weights_.benefit == 0) {
    std::ranges::fill(benefits, 0);
    return;
  }
  for (std::size_t i = 0; i < eligible.size(); ++i) {
    const std::int64_t capacity = eligible[i].capacity;
    const std::int64_t free_slots = capacity == unlimited_capacity ? capacity : capacity - eligible[i].load;
    benefits[i] = static_cast<double>(free_slots) / static_cast<double>(capacity);
  }
  if (benefit_->kind == BenefitFunction::Kind::exponential) {
    for (double& share : benefits) share = exponential_benefit(share);
  } else {
    for (double& share : benefits) share = benefit_of(*benefit_, share);
  }
}

// Yu and Lin's Eq. 1, with two more terms.
double Scorer::score_utility(std::span<const Candidate> eligible, std::span<double> scores) const {
  const auto cost_of = [&](std::size_t i) { return static_cast<double>(eligible[i].cost); };
  fill_benefits(eligible, scores);
  Moments benefits(scores.front());
  Moments costs(cost_of(0));
  for (std::size_t i = 0; i < eligible.size(); ++i) {
    benefits.add(scores[i]);
    costs.add(cost_of(i));
  }
  const double cost_weight = weights_.cost;
  const Standardiser benefit_term = benefits.standardiser(weights_.benefit, eligible.size());
  const Standardiser cost_term = costs.standardiser(cost_weight, eligible.size(), millionths_per_unit);
  for (std::size_t i = 0; i < eligible.size(); ++i) {
    scores[i] = benefit_term(scores[i]) + cost_weight - cost_term(cost_of(i));
  }
  add_standard_scores(weights_.availability, &Candidate::availability, eligible, scores);
  add_standard_scores(weights_.reliability, &Candidate::reliability, eligible, scores);
  return cost_term.factor;
}

void Scorer::score_balanced(std::span<const Candidate> eligible, std::span<double> scores) const {
  fill_benefits(eligible, scores);
  for (std::size_t i = 0; i < eligible.size(); ++i) {
    scores[i] =
        -(weights_.benefit * (1 - scores[i]) + weights_.availability * (1 - eligible[i].availability) +
          weights_.reliability * (1 - eligible[i].reliability));
  }
}

}  // namespace qcws::select
