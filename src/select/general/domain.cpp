#include "select/general/domain.h"

#include <numeric>

namespace qcws::select::general {
namespace {

void gather_ranges(const Circuit& circuit, const Domain& domain, Ranges& ranges) {
  ranges.least.assign(circuit.wires.size(), too_much);
  ranges.most.assign(circuit.wires.size(), 0);
  ranges.is_live.assign(circuit.gates.size(), false);
  std::int64_t* least = ranges.least.data();
  std::int64_t* most = ranges.most.data();
  for (std::size_t index = 0; index < circuit.gates.size(); ++index) {
    const Gate& gate = circuit.gates[index];
    const auto include = [&](const std::int64_t* low, const std::int64_t* high) {
      for (std::size_t i = 0; i < gate.wire_count; ++i) {
        least[gate.first_wire + i] = std::min(least[gate.first_wire + i], low[i]);
        most[gate.first_wire + i] = std::max(most[gate.first_wire + i], high[i]);
      }
      ranges.is_live[index] = true;
    };
    for (const std::uint32_t option : domain.of(gate)) {
      if (gate.kind == Gate::Kind::leaf) {
        include(circuit.uses_of(option), circuit.uses_of(option));
      } else if (ranges.is_live[gate.input(option)]) {
        const std::size_t input = circuit.gates[gate.input(option)].first_wire;
        include(least + input, most + input);
      }
    }
    if (gate.kind != Gate::Kind::join || !ranges.is_live[gate.left] || !ranges.is_live[gate.right]) continue;
    ranges.is_live[index] = true;
    const std::size_t left = circuit.gates[gate.left].first_wire;
    const std::size_t right = circuit.gates[gate.right].first_wire;
    for (std::size_t wire = gate.first_wire; wire < gate.first_wire + gate.wire_count; ++wire) {
      least[wire] = circuit.wires[wire].carry(least + left, least + right);
      most[wire] = circuit.wires[wire].carry(most + left, most + right);
    }
  }
}

// Hands a join's caps and free amounts down to one input. Several gates may share an input, but a plan goes
// through only one of them.
void hand_down(const Circuit& circuit, const Gate& gate, bool to_left, Ranges& ranges,
               std::vector<std::int64_t>& caps) {
  const Gate& input = circuit.gates[to_left ? gate.left : gate.right];
  const std::size_t partner = circuit.gates[to_left ? gate.right : gate.left].first_wire;
  caps.assign(input.wire_count, too_much);
  for (std::size_t wire = gate.first_wire; wire < gate.first_wire + gate.wire_count; ++wire) {
    for (const Term& term : circuit.wires[wire].used_terms()) {
      const int own = to_left ? term.left : term.right;
      if (own == Term::absent) continue;
      const Term other{to_left ? term.right : term.left};
      const std::int64_t* least = ranges.least.data() + partner;
      const std::int64_t* most = ranges.most.data() + partner;
      caps[own] = std::min(caps[own], ranges.cap[wire] - other.sum(least, least));
      std::int64_t& free = ranges.free[input.first_wire + own];
      free = std::min(free, ranges.free[wire] - other.sum(most, most));
    }
  }
  for (std::size_t i = 0; i < input.wire_count; ++i) {
    ranges.cap[input.first_wire + i] = std::max(ranges.cap[input.first_wire + i], caps[i]);
  }
}

}  // namespace

Domain::Domain(const Circuit& circuit)
    : options_(circuit.scores.size()), counts_(circuit.scores.size()), size_(circuit.scores.size()) {
  std::iota(options_.begin(), options_.end(), 0);
  for (const Gate& gate : circuit.gates) {
    if (gate.option_count > 0) counts_[gate.first_option] = static_cast<std::uint32_t>(gate.option_count);
  }
}

bool Ranges::narrow(const Circuit& circuit, Domain& domain) {
  gather_ranges(circuit, domain, *this);
  cap.assign(circuit.wires.size(), -1);
  free = most;
  for (std::size_t i = 0, wire = circuit.root().first_wire; i < circuit.capacities.size(); ++i, ++wire) {
    cap[wire] = free[wire] = std::min(circuit.capacities[i], most[wire]);
  }
  std::vector<bool> is_wanted(circuit.gates.size());
  is_wanted.back() = true;
  std::vector<std::int64_t> scratch;
  for (std::size_t index = circuit.gates.size(); index-- > 0;) {
    const Gate& gate = circuit.gates[index];
    const auto fits = [&](const std::int64_t* uses) {
      return std::equal(uses, uses + gate.wire_count, cap.data() + gate.first_wire, std::less_equal());
    };
    is_live[index] = is_live[index] && is_wanted[index] && fits(least.data() + gate.first_wire);
    domain.close_if(gate, [&](std::uint32_t option) {
      if (!is_live[index]) return true;
      return gate.kind == Gate::Kind::leaf ? !fits(circuit.uses_of(option)) : !is_live[gate.input(option)];
    });
    if (!is_live[index]) continue;
    for (std::size_t wire = gate.first_wire; wire < gate.first_wire + gate.wire_count; ++wire) {
      free[wire] = std::max(free[wire], least[wire]);
    }
    if (gate.kind == Gate::Kind::join) {
      is_wanted[gate.left] = is_wanted[gate.right] = true;
      hand_down(circuit, gate, true, *this, scratch);
      hand_down(circuit, gate, false, *this, scratch);
    }
    if (gate.kind != Gate::Kind::either) continue;
    for (const std::uint32_t option : domain.of(gate)) {
      is_wanted[gate.input(option)] = true;
      const std::size_t input = circuit.gates[gate.input(option)].first_wire;
      for (std::size_t i = 0; i < gate.wire_count; ++i) {
        cap[input + i] = std::max(cap[input + i], cap[gate.first_wire + i]);
        free[input + i] = std::min(free[input + i], free[gate.first_wire + i]);
      }
    }
  }
  return is_live.back();
}

}  // namespace qcws::select::general
