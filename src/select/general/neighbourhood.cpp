#include "select/general/neighbourhood.h"

#include <map>

namespace qcws::select::general {

Domain neighbourhood_of(const Problem& problem, const Circuit& circuit, const Choice& choice,
                        std::size_t count, std::minstd_rand& random) {
  const std::size_t steps = problem.steps.size();
  std::vector<bool> may_change(steps);
  for (std::size_t i = 0, step = 0; i < count; ++i) {
    step = (i == 0 || random() % 3 == 0 ? random() : step + 1) % steps;
    may_change[step] = true;
  }
  const auto level_of = [&](std::size_t row) { return problem.candidates.origin[row].level; };
  std::map<CandidateIndex, std::int64_t> taken;
  const bool may_overlap = problem.contains(Activity::Kind::flow);
  for (std::size_t step = 0; step < steps && may_overlap; ++step) {
    if (!may_change[step] && choice.candidates[step] != none) ++taken[level_of(choice.candidates[step])];
  }
  Domain domain(circuit);
  for (const Gate& gate : circuit.gates) {
    if (gate.step == none) continue;
    domain.close_if(gate, [&](std::uint32_t option) {
      const std::size_t row = problem.first_candidate[gate.step] + option - gate.first_option;
      if (row == choice.candidates[gate.step]) return false;
      if (!may_change[gate.step]) return true;
      const auto held = taken.find(level_of(row));
      return held != taken.end() && held->second >= problem.candidates.origin[row].free_slots;
    });
  }
  return domain;
}

}  // namespace qcws::select::general
