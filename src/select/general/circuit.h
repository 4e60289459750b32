#pragma once

// A process as a circuit. Each gate stands for a part of the process, and its wires carry what that part
// uses: one wire for each capacity and, within a flow, one for each start time that is still awaited. Loops
// and branch probabilities are multiplied into the steps, and floors become sums of logarithms.

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "select/problem.h"

namespace qcws::select::general {

// Above every capacity, yet two of it can be added.
inline constexpr std::int64_t too_much = (std::int64_t{1} << 61) + 1;

// The sum of one wire from each input, by their places in their gates.
struct Term {
  static constexpr int absent = -1;  // counts as 0

  int left = absent;
  int right = absent;

  template <typename Number>
  Number sum(const Number* lefts, const Number* rights) const {
    return (left == absent ? 0 : lefts[left]) + (right == absent ? 0 : rights[right]);
  }
};

// Out of a join, it carries the greatest of its terms.
struct Wire {
  std::array<Term, 2> terms;
  bool is_fork = false;  // it has both terms

  std::span<const Term> used_terms() const { return {terms.data(), is_fork ? 2U : 1U}; }

  std::int64_t carry(const std::int64_t* lefts, const std::int64_t* rights) const {
    const std::int64_t first = terms[0].sum(lefts, rights);
    return std::min(too_much, is_fork ? std::max(first, terms[1].sum(lefts, rights)) : first);
  }
};

struct Gate {
  enum class Kind {
    leaf,    // takes one of its options
    join,    // both inputs run
    either,  // its first option is the left input, and its second the right
  };

  Kind kind = Kind::leaf;
  std::size_t left = none;
  std::size_t right = none;
  std::size_t first_wire = 0;
  std::size_t wire_count = 0;
  std::size_t first_option = 0;
  std::size_t option_count = 0;
  std::size_t step = none;
  bool always_runs = true;

  std::size_t input(std::size_t option) const { return option == first_option ? left : right; }
};

// Steps that can all run at once, of which only `slots` may take `level`.
struct Crowd {
  CandidateIndex level;
  std::vector<bool> has_step;
  std::int64_t slots = 0;
};

// Crowds add wires, and change nothing else.
struct Circuit {
  Circuit(const Problem& problem, std::span<const Crowd> crowds);

  const Gate& root() const { return gates.back(); }
  bool has_fork(const Gate& gate) const {
    return std::ranges::any_of(std::span(wires).subspan(gate.first_wire, gate.wire_count), &Wire::is_fork);
  }
  const std::int64_t* uses_of(std::size_t option) const { return uses.data() + option * capacities.size(); }

  std::vector<std::int64_t> capacities;  // for the root's wires; a deadline comes first
  std::vector<Gate> gates;               // inputs first
  std::vector<Wire> wires;
  std::vector<double> scores;                                  // by option
  std::vector<std::int64_t> uses;                              // by option, then capacity
  std::vector<std::pair<std::size_t, std::size_t>> stretches;  // each child of `alternatives`: node, gate
};

}  // namespace qcws::select::general
