#pragma once

#include <span>

#include "model/requirements.h"
#include "select/planner.h"

namespace qcws::select {

// What it is worth that `free_share` of a level's capacity is free. The default is Yu and Lin's Eq. 7.
double benefit_of(const BenefitFunction& function, double free_share);

// Scores the candidates of one step after another. Every objective is linear in cost, so what transmission
// costs can be taken off a score afterwards.
class Scorer {
 public:
  // Throws InputError if all weights are 0.
  Scorer(Objective objective, const Requirements& requirements);

  // Sets the mean cost over all classes, which `balanced` needs before the first score.
  void set_mean_cost(double units) { mean_cost_ = units > 0 ? units : 1; }

  // Fills `scores` for the eligible candidates of a step, without transmission.
  // Returns what one more millionth of cost takes from any of them.
  double score(std::span<const Candidate> eligible, std::span<double> scores) const;

 private:
  double benefit(const Candidate& candidate) const;
  double score_utility(std::span<const Candidate> eligible, std::span<double> scores) const;
  double score_balanced(std::span<const Candidate> eligible, std::span<double> scores) const;

  Objective objective_;
  Weights weights_;
  BenefitFunction benefit_;
  double mean_cost_ = 1;
};

}  // namespace qcws::select
