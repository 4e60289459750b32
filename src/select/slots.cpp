#include "select/slots.h"

#include <algorithm>
#include <tuple>

#include "select/precedence.h"

namespace qcws::select {
namespace {

// A slot can be handed on to a child that starts later. The fewest slots that serve everyone are the demands
// less the most handovers, a bipartite matching; by Dilworth's theorem that is also the most in use at once.
class Handovers {
 public:
  // `demands` names a child once for each slot that it needs.
  Handovers(const Precedence& precedence, const std::vector<std::size_t>& demands)
      : precedence_(precedence), demands_(demands), heir_(demands.size(), none) {}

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
      if (tried_[giver] || !precedence_.waits_for(demands_[taker], demands_[giver])) continue;
      tried_[giver] = true;
      if (heir_[giver] == none || find_giver(heir_[giver])) {
        heir_[giver] = taker;
        return true;
      }
    }
    return false;
  }

  const Precedence& precedence_;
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
  const auto waits_for_none = [&](std::size_t child) {
    return node.activity->children[child].predecessors.empty();
  };
  if (std::ranges::all_of(demands, waits_for_none)) return demands.size();
  const Precedence precedence(problem, node);
  return demands.size() - Handovers(precedence, demands).most();
}

// A level that several steps have chosen.
struct RepeatedLevel {
  CandidateIndex level;
  std::size_t steps = 1;
  std::size_t free_slots = 0;
};

// Empty without a flow, since only a flow's steps can overlap.
std::vector<RepeatedLevel> repeated_levels(const Problem& problem, const Choice& choice) {
  if (!problem.contains(Activity::Kind::flow)) return {};
  std::vector<RepeatedLevel> chosen;
  for (const std::size_t row : choice.candidates) {
    if (row == none) continue;
    const auto& origin = problem.candidates.origin[row];
    chosen.push_back({origin.level, 1, static_cast<std::size_t>(origin.free_slots)});
  }
  std::ranges::sort(chosen, {},
                    [](const RepeatedLevel& one) { return std::tuple(one.level, one.free_slots); });
  std::vector<RepeatedLevel> levels;
  for (const RepeatedLevel& one : chosen) {
    if (!levels.empty() && levels.back().level == one.level) {
      ++levels.back().steps;
    } else {
      levels.push_back(one);
    }
  }
  std::erase_if(levels, [](const RepeatedLevel& one) { return one.steps == 1; });
  return levels;
}

}  // namespace

bool fits_free_slots(const Problem& problem, const Choice& choice) {
  return std::ranges::all_of(repeated_levels(problem, choice), [&](const RepeatedLevel& one) {
    return one.free_slots >= one.steps ||
           one.free_slots >= slots_needed(problem, choice, one.level, problem.nodes.front());
  });
}

std::vector<SlotCount> shared_levels(const Problem& problem, const Choice& choice) {
  std::vector<SlotCount> shared;
  for (const RepeatedLevel& one : repeated_levels(problem, choice)) {
    const std::size_t slots = slots_needed(problem, choice, one.level, problem.nodes.front());
    if (slots > 1) shared.push_back({one.level, static_cast<std::int64_t>(slots)});
  }
  return shared;
}

}  // namespace qcws::select
