#pragma once

#include <span>

#include "model/requirements.h"
#include "select/planner.h"

namespace qcws::select {

// What it is worth that `free_share` of a level's capacity is free. The default is Yu and Lin's Eq. 7.
double benefit_of(const BenefitFunction& function, double free_share);

// The eligible candidates of one step, without transmission.
struct StepRows {
  std::span<const Amount> cost;
  std::span<const double> availability;
  std::span<const double> reliability;
  std::span<double> score;  // starts as the share of each one's capacity that is free
};

// Scores the candidates of one step after another. Every objective is linear in cost, so what transmission
// costs can be taken off a score afterwards.
class Scorer {
 public:
  // Throws InputError if all weights are 0. `requirements` must outlive it.
  Scorer(Objective objective, const Requirements& requirements);

  // Turns the free shares into scores. Returns what one more millionth of cost takes from any of them.
  // `balanced` leaves cost out, since its rate depends on all classes.
  double score(const StepRows& rows) const;

  // What one millionth takes from a `balanced` score, given the mean cost over all classes in units.
  double balanced_per_cost(double mean_cost) const;

 private:
  void to_benefits(std::span<double> shares) const;
  double score_utility(const StepRows& rows) const;
  void score_balanced(const StepRows& rows) const;

  Objective objective_;
  Weights weights_;
  const BenefitFunction* benefit_;
};

}  // namespace qcws::select
