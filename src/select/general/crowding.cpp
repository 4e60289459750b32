#include "select/general/crowding.h"

#include <map>

#include "select/precedence.h"
#include "select/slots.h"

namespace qcws::select::general {
namespace {

// Tells which steps can run at the same time.
class Overlaps {
 public:
  explicit Overlaps(const Problem& problem)
      : problem_(problem), parents_(problem.nodes.size()), leaves_(problem.steps.size()) {
    for (std::size_t index = 0; index < problem.nodes.size(); ++index) {
      const Node& node = problem.nodes[index];
      for (std::size_t child = node.first_child; child < node.end_child(); ++child) parents_[child] = index;
      if (node.step != none) leaves_[node.step] = index;
      if (node.kind() == Activity::Kind::flow) flows_.try_emplace(index, problem, node);
    }
  }

  // Adds `step` to `steps` if it overlaps each of them.
  void add_if_overlapping(std::vector<std::size_t>& steps, std::size_t step) const {
    if (std::ranges::all_of(steps, [&](std::size_t other) { return overlap(step, other); }))
      steps.push_back(step);
  }

 private:
  bool overlap(std::size_t step, std::size_t other) const {
    std::size_t a = leaves_[step];
    std::size_t b = leaves_[other];
    while (parents_[a] != parents_[b]) {
      std::size_t& lower = parents_[a] > parents_[b] ? a : b;
      lower = parents_[lower];
    }
    const auto flow = flows_.find(parents_[a]);
    if (a == b || flow == flows_.end()) return false;
    const std::size_t first = problem_.nodes[flow->first].first_child;
    return !flow->second.waits_for(a - first, b - first) && !flow->second.waits_for(b - first, a - first);
  }

  const Problem& problem_;
  std::vector<std::size_t> parents_;
  std::vector<std::size_t> leaves_;
  std::map<std::size_t, Precedence> flows_;
};

// Some of `takers`, the steps on one level, that overlap and are too many for it; or else nothing.
std::vector<std::size_t> too_many_of(const Problem& problem, const Choice& choice, const Overlaps& overlaps,
                                     const std::vector<std::size_t>& takers, std::size_t slots) {
  std::vector<std::size_t> steps;
  for (const std::size_t step : takers) overlaps.add_if_overlapping(steps, step);
  if (steps.size() > slots) return steps;

  // The greedy way can miss. Steps that overdraw the level, with none to spare, all overlap.
  Choice few{std::vector(problem.steps.size(), none), choice.on_route};
  for (const std::size_t step : takers) few.candidates[step] = choice.candidates[step];
  steps.clear();
  if (fits_free_slots(problem, few)) return steps;
  for (const std::size_t step : takers) {
    few.candidates[step] = none;
    if (!fits_free_slots(problem, few)) continue;
    few.candidates[step] = choice.candidates[step];
    overlaps.add_if_overlapping(steps, step);
  }
  return steps;
}

}  // namespace

std::vector<Crowd> find_crowds(const Problem& problem, const Choice& choice) {
  const auto& origins = problem.candidates.origin;
  struct Demand {
    std::vector<std::size_t> takers;
    std::vector<std::size_t> others;  // steps that could take the level
    Crowd crowd;
  };
  std::map<CandidateIndex, Demand> demands;
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    if (choice.candidates[step] != none)
      demands[origins[choice.candidates[step]].level].takers.push_back(step);
  }
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    for (std::size_t row = problem.first_candidate[step]; row < problem.first_candidate[step + 1]; ++row) {
      const auto found = demands.find(origins[row].level);
      if (found == demands.end()) continue;
      found->second.others.push_back(step);
      found->second.crowd.level = origins[row].level;
      found->second.crowd.slots = std::max(found->second.crowd.slots, origins[row].free_slots);
    }
  }

  const Overlaps overlaps(problem);
  std::vector<Crowd> crowds;
  for (auto& [level, demand] : demands) {
    const auto slots = static_cast<std::size_t>(demand.crowd.slots);
    if (demand.takers.size() <= slots) continue;
    std::vector<std::size_t> steps = too_many_of(problem, choice, overlaps, demand.takers, slots);
    if (steps.size() <= slots) continue;
    for (const std::size_t step : demand.others) overlaps.add_if_overlapping(steps, step);
    demand.crowd.has_step.resize(problem.steps.size());
    for (const std::size_t step : steps) demand.crowd.has_step[step] = true;
    crowds.push_back(std::move(demand.crowd));
  }
  return crowds;
}

}  // namespace qcws::select::general
