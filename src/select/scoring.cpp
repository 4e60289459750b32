#include "select/scoring.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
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

void add_standard_scores(double weight, std::span<const double> values, std::span<double> scores) {
  if (weight == 0) return;
  Moments moments(values.front());
  for (const double value : values) moments.add(value);
  const Standardiser term = moments.standardiser(weight, values.size());
  for (std::size_t i = 0; i < values.size(); ++i) scores[i] += term(values[i]);
}

// Turns x, a share or a vector of them, into (1 - exp(-x)) / (1 - 1/e). These terms of the power series make
// it as fine as a double from 0 to 1. Calls of std::exp would take longer than all the rest of scoring.
template <typename Shares>
[[gnu::always_inline]] inline void to_exponential_benefit(Shares& x) {
  static constexpr auto terms = [] {
    std::array<double, 18> series{1 / (1 - 1 / std::numbers::e)};
    for (std::size_t i = 1; i < series.size(); ++i) series[i] = -series[i - 1] / static_cast<double>(i + 1);
    return series;
  }();
  const Shares square = x * x;
  Shares sum = terms[16] + terms[17] * x;
#pragma GCC unroll 8
  for (std::size_t i = 16; i > 0; i -= 2) sum = sum * square + (terms[i - 2] + terms[i - 1] * x);
  x = x == 1 ? x : x * sum;
}

template <typename Shares>
[[gnu::always_inline]] inline void to_exponential_benefits(std::span<double> shares) {
  constexpr std::size_t width = sizeof(Shares) / sizeof(double);
  for (; shares.size() >= width; shares = shares.subspan(width)) {
    Shares some;
    std::memcpy(&some, shares.data(), sizeof some);
    to_exponential_benefit(some);
    std::memcpy(shares.data(), &some, sizeof some);
  }
  for (double& share : shares) to_exponential_benefit(share);
}

using TwoShares = double __attribute__((vector_size(2 * sizeof(double))));

#ifdef __x86_64__
using FourShares = double __attribute__((vector_size(4 * sizeof(double))));

// Without fused multiplication, so that every processor comes to the same scores.
[[gnu::target("avx2")]] void to_exponential_benefits_avx2(std::span<double> shares) {
  to_exponential_benefits<FourShares>(shares);
}
#endif

const BenefitFunction default_benefit;

}  // namespace

double benefit_of(const BenefitFunction& function, double free_share) {
  switch (function.kind) {
    case BenefitFunction::Kind::exponential:
      to_exponential_benefit(free_share);
      return free_share;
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

double Scorer::score(const StepRows& rows) const {
  if (rows.score.empty()) return 0;
  if (objective_ == Objective::utility) return score_utility(rows);
  if (objective_ == Objective::balanced) {
    score_balanced(rows);
    return 0;
  }
  // Under `time` a step has no score of its own, and cost settles ties.
  for (std::size_t i = 0; i < rows.score.size(); ++i) rows.score[i] = -to_units(rows.cost[i]);
  return to_units(1);
}

double Scorer::balanced_per_cost(double mean_cost) const {
  return weights_.cost / (mean_cost > 0 ? mean_cost : 1) * to_units(1);
}

void Scorer::to_benefits(std::span<double> shares) const {
  if (weights_.benefit == 0) {
    std::ranges::fill(shares, 0);
    return;
  }
  if (benefit_->kind != BenefitFunction::Kind::exponential) {
    for (double& share : shares) share = benefit_of(*benefit_, share);
    return;
  }
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) {
    to_exponential_benefits_avx2(shares);
    return;
  }
#endif
  to_exponential_benefits<TwoShares>(shares);
}

// Yu and Lin's Eq. 1, with two more terms.
double Scorer::score_utility(const StepRows& rows) const {
  const std::span<double> scores = rows.score;
  const auto cost_of = [&](std::size_t i) { return static_cast<double>(rows.cost[i]); };
  to_benefits(scores);
  Moments benefits(scores.front());
  Moments costs(cost_of(0));
  for (std::size_t i = 0; i < scores.size(); ++i) {
    benefits.add(scores[i]);
    costs.add(cost_of(i));
  }
  const double cost_weight = weights_.cost;
  const Standardiser benefit_term = benefits.standardiser(weights_.benefit, scores.size());
  const Standardiser cost_term = costs.standardiser(cost_weight, scores.size(), millionths_per_unit);
  for (std::size_t i = 0; i < scores.size(); ++i) {
    scores[i] = benefit_term(scores[i]) + cost_weight - cost_term(cost_of(i));
  }
  add_standard_scores(weights_.availability, rows.availability, scores);
  add_standard_scores(weights_.reliability, rows.reliability, scores);
  return cost_term.factor;
}

void Scorer::score_balanced(const StepRows& rows) const {
  to_benefits(rows.score);
  for (std::size_t i = 0; i < rows.score.size(); ++i) {
    rows.score[i] =
        -(weights_.benefit * (1 - rows.score[i]) + weights_.availability * (1 - rows.availability[i]) +
          weights_.reliability * (1 - rows.reliability[i]));
  }
}

}  // namespace qcws::select
