#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "model/plan.h"
#include "model/process.h"
#include "model/requirements.h"
#include "select/network.h"

namespace qcws::select {

struct Reshaped;

// Stands for an index that is not there.
inline constexpr std::size_t none = std::numeric_limits<std::size_t>::max();

// How many times a loop takes the time of one round.
inline std::int64_t rounds_in_series(const Activity& loop) {
  return loop.is_parallel && loop.max_iterations > 1 ? 1 : loop.max_iterations;
}

// One activity. The root is node 0, and a node's children stand side by side in the order written.
struct Node {
  explicit Node(const Activity& of)
      : activity(&of), child_count(static_cast<std::uint32_t>(of.children.size())), own_kind(of.kind) {}

  const Activity* activity;
  std::size_t first_child = 0;
  std::size_t step = none;            // invoke
  std::vector<std::size_t> order;     // flow, alternatives: the children's nodes, predecessors first
  bool has_successor = false;         // a sibling names it as a predecessor
  bool repeats_predecessors = false;  // it has those of the sibling written before it

  // Copies, since a large tree's activities do not stay in the cache from one pass to the next.
  std::uint32_t child_count;
  Activity::Kind own_kind;

  Activity::Kind kind() const { return own_kind; }
  std::size_t end_child() const { return first_child + child_count; }
};

struct Step {
  const Activity* activity = nullptr;
  double score_per_cost = 0;  // what one millionth of cost takes from its score
  bool has_eligible = false;  // true with no candidates means that no link reaches them
};

// The candidates of all steps, one array for each property. Under brokered transfer, time, cost and score
// include transmission; under direct transfer they leave it out, since it depends on the step before.
struct CandidateTable {
  std::vector<std::int64_t> time;  // microseconds
  std::vector<Amount> cost;
  std::vector<double> score;
  std::vector<double> availability;
  std::vector<double> reliability;
  std::vector<std::vector<Amount>> uses;  // one array for each of the user's own limits

  struct Origin {
    CandidateIndex level;  // equal for steps that draw on the same slots
    std::uint32_t site = Network::home;
    std::int64_t free_slots = 0;
    bool time_is_measured = false;  // then it pays a link's cost but not its time
  };
  std::vector<Origin> origin;

  std::size_t size() const { return time.size(); }

  template <typename Visit>
  void for_each_array(const Visit& visit) {
    visit(time);
    visit(cost);
    visit(score);
    visit(availability);
    visit(reliability);
    visit(origin);
    for (auto& amounts : uses) visit(amounts);
  }

  // `rows` must rise.
  void keep_rows(const std::vector<std::size_t>& rows) {
    for_each_array([&](auto& array) {
      for (std::size_t row = 0; row < rows.size(); ++row) array[row] = array[rows[row]];
      array.resize(rows.size());
    });
  }
};

struct Limit {
  enum class Kind { time, cost, availability, reliability, use };

  Kind kind = Kind::time;
  std::string name;       // as in a process file
  std::int64_t most = 0;  // time, cost, use
  double least = 0;       // availability, reliability
  std::size_t use = 0;    // which array of CandidateTable::uses

  bool is_floor() const { return kind == Kind::availability || kind == Kind::reliability; }

  // What it bounds, by candidate. The second is for a floor, and the first for any other limit.
  const std::vector<std::int64_t>& amounts_in(const CandidateTable& table) const {
    if (kind == Kind::use) return table.uses[use];
    return kind == Kind::time ? table.time : table.cost;
  }
  const std::vector<double>& probabilities_in(const CandidateTable& table) const {
    return kind == Kind::availability ? table.availability : table.reliability;
  }

  std::int64_t amount_in(const Hop& hop) const {
    if (kind == Kind::time) return hop.time;
    return kind == Kind::cost ? hop.cost : 0;
  }
};

// All that a solver needs, already scored. It points into the activity tree, which must outlive it.
// No sum of its times, costs or uses can overflow.
struct Problem {
  Objective objective = Objective::utility;
  Transfer transfer = Transfer::brokered;
  std::vector<Node> nodes;
  std::vector<Step> steps;  // in the process's order; along a route, in the order of calls
  // Step s has the candidates [first_candidate[s], first_candidate[s + 1]).
  std::vector<std::size_t> first_candidate;
  CandidateTable candidates;
  std::vector<Limit> limits;
  Network network;

  std::vector<std::vector<std::size_t>> partners;  // each lists steps that must share a provider
  std::shared_ptr<const Reshaped> reshaped;        // the tree, if it is not the caller's own
  std::shared_ptr<const Problem> handlers;         // their steps, in a sequence; null without any

  unsigned kinds = 0;  // a bit for each kind among the nodes; a parallel loop also sets that of `flow`

  static unsigned bit_of(Activity::Kind kind) { return 1U << static_cast<unsigned>(kind); }
  bool contains(Activity::Kind kind) const { return (kinds & bit_of(kind)) != 0; }
  const Limit* find_limit(Limit::Kind kind) const;
  const Step* find_step_without_candidates() const;

  // Of every `wait`, each counted once.
  std::int64_t total_wait() const {
    std::int64_t total = 0;
    for (const Node& node : nodes) {
      if (node.kind() == Activity::Kind::wait) total += node.activity->duration.count();
    }
    return total;
  }
};

// A route through every `alternatives`, and a candidate for every step on it.
struct Choice {
  std::vector<std::size_t> candidates;  // by step; `none` off the routes
  std::vector<bool> on_route;           // by node, for children of `alternatives`; may be empty without any
};

// What every solver answers. `unknown` also means that the problem is beyond that solver.
struct Solution {
  PlanStatus status = PlanStatus::unknown;
  Choice choice;
  double bound = 0;  // the best score still possible, when the status is `feasible`

  bool found() const { return status == PlanStatus::optimal || status == PlanStatus::feasible; }
};

}  // namespace qcws::select
