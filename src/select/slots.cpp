#include "select/slots.h"

#include <algorithm>

namespace qcws::select {
namespace {

using Relation = std::vector<std::vector<bool>>;

// waits[a][b]: the flow's child a starts only after its child b, directly or through others.
Relation waiting_in(const Problem& problem, const Node& flow) {
  const std::size_t count = flow.order.size();
  Relation waits(count, std::vector<bool>(count));
  for (const std::size_t node : flow.order) {
    std::vector<bool>& row = waits[node - flow.first_child];
    for (const std::size_t predecessor : problem.nodes[node].activity->predecessors) {
      row[predecessor] = true;
      for (std::size_t other = 0; other < count; ++other) {
        if (waits[predecessor][other]) row[other] = true;
      }
    }
  }
  return waits;
}

// A slot can be handed on to a child that starts later. The fewest slots that serve everyone are the demands
// less the most handovers, a bipartite matching; by Dilworth's theorem that is also the most in use at once.
class Handovers {
 public:
  // `demands` names a child once for each slot that it needs.
  Handovers(const Relation& waits, const std::vector<std::size_t>& demands)
      : waits_(waits), demands_(demands), heir_(demands.size(), none) {}

  std::size_t most() {
    std::size_t count = 0;
    for (std::size_t demand = 0; demand < demands_.size(); ++demand) {
      tried_.assign(demands_.size(), false);
      if (find_giver(demand)) ++count;
    }
    return count;
  }

 private:
  bool find_giver(std::size_t taker) {
    for (std::size_t giver = 0; giver < demands_.size(); ++giver) {
      if (tried_[giver] || !waits_[demands_[taker]][demands_[giver]]) continue;
      tried_[giver] = true;
      if (heir_[giver] == none || find_giver(heir_[giver])) {
        heir_[giver] = taker;
        return true;
      }
    }
    return false;
  }

  const Relation& waits_;
  const std::vector<std::size_t>& demands_;
  std::vector<std::size_t> heir_;
  std::vector<bool> tried_;
};

std::size_t slots_needed(const Problem& problem, const Choice& choice, CandidateIndex level,
                         const Node& node) {
  if (node.kind() == Activity::Kind::invoke) {
    const std::size_t row = choice.candidates[node.step];
    return row != none && problem.candidates.origin[row].level == level ? 1 : 0;
  }
  std::size_t most = 0;
  std::vector<std::size_t> demands;
  for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
    const std::size_t needed = slots_needed(problem, choice, level, problem.nodes[child]);
    most = std::max(most, needed);
    if (node.kind() == Activity::Kind::flow) demands.insert(demands.end(), needed, child - node.first_child);
  }
  if (demands.size() <= most) return most;
  const Relation waits = waiting_in(problem, node);
  return demands.size() - Handovers(waits, demands).most();
}

}  // namespace

bool fits_free_slots(const Problem& problem, const Choice& choice) {
  if (!problem.contains(Activity::Kind::flow)) return true;
  return std::ranges::all_of(choice.candidates, [&](std::size_t row) {
    if (row == none) return true;
    const auto& origin = problem.candidates.origin[row];
    const auto free_slots = static_cast<std::size_t>(origin.free_slots);
    return free_slots >= problem.steps.size() ||
           free_slots >= slots_needed(problem, choice, origin.level, problem.nodes.front());
  });
}

}  // namespace qcws::select
