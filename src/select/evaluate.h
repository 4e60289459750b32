#pragma once

#include <cstdint>
#include <vector>

#include "model/catalog.h"
#include "model/plan.h"
#include "select/problem.h"

namespace qcws::select {

// The score of a process or a part of it, and the worst that the data can make the rest.
struct Figures {
  std::int64_t time = 0;
  Amount cost = 0;
  double availability = 1;
  double reliability = 1;
  double score = 0;
};

// The selection model itself: what a complete choice comes to, on any shape. Solvers are judged by it.
class Evaluator {
 public:
  explicit Evaluator(const Problem& problem);

  // False if the choice needs a hop that cannot be made. Otherwise the calls below describe `choice`
  // for as long as it lives unchanged.
  bool evaluate(const Choice& choice);

  const Figures& figures() const { return figures_; }
  Figures step_figures(std::size_t step) const;

  // The total that a limit on time, cost or a use bounds.
  std::int64_t total(const Limit& limit) const;
  // The figure that a limit on availability or reliability bounds.
  double probability(const Limit& limit) const;

  bool keeps(const Limit& limit) const;
  bool keeps_all_limits() const;

 private:
  bool lay_direct_hops();
  Figures figures_of(std::size_t index);
  Figures figures_of_flow(const Node& node);
  Figures figures_of_switch(const Node& node);
  Amount use_of(std::size_t index, const std::vector<Amount>& amounts) const;
  bool runs(const Node& parent, std::size_t child) const;

  const Problem& problem_;
  const Choice* choice_ = nullptr;
  Figures figures_;
  std::vector<Hop> direct_hops_;      // by step; empty under brokered transfer
  std::vector<std::int64_t> finish_;  // by node, counted from the start of its flow
};

void add_step(Plan& plan, const Activity& step, CandidateIndex index, const Figures& figures,
              const Catalog& catalog);

// The plan for a solution that was found, or else one that has only its status and objective.
Plan make_plan(const Problem& problem, const Solution& solution, const Catalog& catalog);

}  // namespace qcws::select
