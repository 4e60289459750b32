#include "select/general/prices.h"

#include <cmath>

namespace qcws::select::general {

Prices::Prices(const Circuit& circuit)
    : circuit_(&circuit),
      prices_(circuit.wires.size()),
      lengths_(circuit.wires.size()),
      shares_(circuit.wires.size()),
      best_(circuit.gates.size()),
      outside_(circuit.gates.size()) {}

void Prices::Dial::turn(double gradient, double step) {
  constexpr double memory = 0.8;
  // Beyond this a dial would be slow to come back, and prices would drown scores.
  constexpr double furthest = 10;
  const double square = gradient * gradient;
  mean_square = mean_square == 0 ? square : memory * mean_square + (1 - memory) * square;
  if (mean_square > 0)
    position = std::clamp(position + step * gradient / std::sqrt(mean_square), -furthest, furthest);
}

// At first all paths share alike, and the range of each use is worth about as much as the range of scores.
void Prices::start_dials(const Domain& domain, const Ranges& ranges) {
  forks_.resize(prices_.size());
  std::vector<double> paths(prices_.size(), 1);
  double score_range = 0;
  for (const Gate& gate : circuit_->gates) {
    if (gate.kind == Gate::Kind::leaf && !domain.of(gate).empty()) {
      const auto score_of = [&](std::uint32_t option) { return circuit_->scores[option]; };
      const auto [worst, best] = std::ranges::minmax(domain.of(gate), {}, score_of);
      score_range += score_of(best) - score_of(worst) + (gate.always_runs ? 0 : std::abs(score_of(best)));
    }
    if (gate.kind != Gate::Kind::join) continue;
    const auto paths_of = [&](Term term) {
      return std::max(
          term.left == Term::absent ? 1 : paths[circuit_->gates[gate.left].first_wire + term.left],
          term.right == Term::absent ? 1 : paths[circuit_->gates[gate.right].first_wire + term.right]);
    };
    for (std::size_t index = gate.first_wire; index < gate.first_wire + gate.wire_count; ++index) {
      const Wire& wire = circuit_->wires[index];
      paths[index] = paths_of(wire.terms[0]);
      if (!wire.is_fork) continue;
      forks_[index].position = std::log(paths[index] / paths_of(wire.terms[1]));
      paths[index] =
          std::min(paths[index] + paths_of(wire.terms[1]), static_cast<double>(circuit_->gates.size()));
    }
  }
  is_scale_free_ = score_range == 0;
  roots_.resize(circuit_->capacities.size());
  for (std::size_t i = 0, wire = circuit_->root().first_wire; i < roots_.size(); ++i, ++wire) {
    const auto use_range = static_cast<double>(ranges.most[wire] - ranges.least[wire]);
    const bool binds = ranges.most[wire] > ranges.cap[wire];
    guesses_.push_back(
        binds ? (score_range > 0 ? score_range : 1) / use_range / static_cast<double>(roots_.size()) : 0);
  }
}

void Prices::spread_prices() {
  double total = 0;
  for (std::size_t i = 0; i < roots_.size(); ++i) total += guesses_[i] > 0 ? std::exp(roots_[i].position) : 0;
  const double scale = is_scale_free_ && total > 0 ? 1 / total : 1;
  for (std::size_t i = 0; i < roots_.size(); ++i) {
    prices_[circuit_->root().first_wire + i] = scale * guesses_[i] * std::exp(roots_[i].position);
  }
  for (std::size_t index = circuit_->gates.size(); index-- > 0;) {
    const Gate& gate = circuit_->gates[index];
    if (gate.kind == Gate::Kind::leaf) continue;
    // Gates share an input only along routes, where all of them have the same prices.
    double* left = prices_.data() + circuit_->gates[gate.left].first_wire;
    double* right = prices_.data() + circuit_->gates[gate.right].first_wire;
    std::fill_n(left, circuit_->gates[gate.left].wire_count, 0);
    std::fill_n(right, circuit_->gates[gate.right].wire_count, 0);
    const auto pass = [&](Term term, double price) {
      if (term.left != Term::absent) left[term.left] += price;
      if (term.right != Term::absent) right[term.right] += price;
    };
    for (std::size_t i = 0, at = gate.first_wire; i < gate.wire_count; ++i, ++at) {
      const Wire& wire = circuit_->wires[at];
      if (gate.kind == Gate::Kind::either) {
        left[i] = right[i] = prices_[at];
      } else if (wire.is_fork) {
        shares_[at] = 1 / (1 + std::exp(-forks_[at].position));
        pass(wire.terms[0], prices_[at] * shares_[at]);
        pass(wire.terms[1], prices_[at] * (1 - shares_[at]));
      } else {
        pass(wire.terms[0], prices_[at]);
      }
    }
  }
}

void Prices::relax_join(const Gate& gate, double step) {
  const double* left = lengths_.data() + circuit_->gates[gate.left].first_wire;
  const double* right = lengths_.data() + circuit_->gates[gate.right].first_wire;
  for (std::size_t at = gate.first_wire; at < gate.first_wire + gate.wire_count; ++at) {
    const Wire& wire = circuit_->wires[at];
    lengths_[at] = wire.terms[0].sum(left, right);
    if (!wire.is_fork) continue;
    const double excess = lengths_[at] - wire.terms[1].sum(left, right);
    lengths_[at] -= (1 - shares_[at]) * excess;
    forks_[at].turn(excess, step);
  }
}

void Prices::turn_roots(const Ranges& ranges, double step) {
  const std::size_t first = circuit_->root().first_wire;
  const auto excess = [&](std::size_t i) {
    return lengths_[first + i] - static_cast<double>(ranges.cap[first + i]);
  };
  double mean = 0;
  for (std::size_t i = 0; i < roots_.size() && is_scale_free_; ++i) mean += prices_[first + i] * excess(i);
  for (std::size_t i = 0; i < roots_.size(); ++i) roots_[i].turn(guesses_[i] * excess(i) - mean, step);
}

void Prices::relax_table(std::size_t index) {
  const Gate& gate = circuit_->gates[index];
  const Table& table = tables_[index];
  best_[index] = -HUGE_VAL;
  for (std::size_t row = 0; row < table.scores.size(); ++row) {
    const std::int64_t* uses = table.uses.data() + row * gate.wire_count;
    const double value = table.scores[row] - price_of(gate, uses);
    if (value <= best_[index]) continue;
    best_[index] = value;
    for (std::size_t i = 0; i < gate.wire_count; ++i)
      lengths_[gate.first_wire + i] = static_cast<double>(uses[i]);
  }
}

void Prices::take_aim(const Ranges& ranges) {
  const std::vector<double>& uses = mean_lengths_;
  constexpr double share_of_room = 0.3;
  constexpr double share_of_range = 0.01;
  aims_.resize(uses.size());
  for (std::size_t wire = 0; wire < uses.size(); ++wire) {
    const auto cap = static_cast<double>(std::min(ranges.cap[wire], too_much));
    const double use = std::min(cap, std::max(uses[wire], static_cast<double>(ranges.free[wire])));
    const double range = std::max(0.0, cap - static_cast<double>(ranges.least[wire]));
    const double give = 1 + share_of_room * (cap - use) + share_of_range * range;
    aims_[wire] = {use, give, prices_[wire] / (2 * give)};
  }
}

// Returns the bound at the current prices, and turns the dials by `step`.
double Prices::relax(const Domain& domain, const Ranges& ranges, double step) {
  for (std::size_t index = 0; index < best_.size(); ++index) {
    const Gate& gate = circuit_->gates[index];
    if (gate.kind == Gate::Kind::join) {
      best_[index] = best_[gate.left] + best_[gate.right];
      if (step > 0) relax_join(gate, step);
      if (!tables_.empty() && tables_[index].is_used) relax_table(index);
      continue;
    }
    const bool is_leaf = gate.kind == Gate::Kind::leaf;
    double best = -HUGE_VAL;
    std::size_t chosen = none;
    for (const std::uint32_t option : domain.of(gate)) {
      const double value = is_leaf ? circuit_->scores[option] - price_of(gate, circuit_->uses_of(option))
                                   : best_[gate.input(option)];
      chosen = value > best ? option : chosen;
      best = std::max(best, value);
    }
    best_[index] = best;
    for (std::size_t i = 0; i < gate.wire_count && chosen != none; ++i) {
      lengths_[gate.first_wire + i] = is_leaf ? static_cast<double>(circuit_->uses_of(chosen)[i])
                                              : lengths_[circuit_->gates[gate.input(chosen)].first_wire + i];
    }
  }
  const Gate& root = circuit_->root();
  if (step > 0) turn_roots(ranges, step);
  constexpr double rounding = 1e-14;
  outside_.back() = price_of(root, ranges.cap.data() + root.first_wire) * (1 + rounding);
  return bound();
}

void Prices::find_outsides(const Domain& domain) {
  std::fill(outside_.begin(), outside_.end() - 1, -HUGE_VAL);
  for (std::size_t index = outside_.size(); index-- > 0;) {
    const Gate& gate = circuit_->gates[index];
    const auto offer = [&](std::size_t input, double beside) {
      outside_[input] = std::max(outside_[input], outside_[index] + beside);
    };
    if (gate.kind == Gate::Kind::join) {
      offer(gate.left, best_[gate.right]);
      offer(gate.right, best_[gate.left]);
    } else if (gate.kind == Gate::Kind::either) {
      for (const std::uint32_t option : domain.of(gate)) offer(gate.input(option), 0);
    }
  }
}

void Prices::improve(const Domain& domain, const Ranges& ranges, int rounds, double enough, Budget& budget) {
  aims_.clear();
  double lowest = relax(domain, ranges, 0);
  if (rounds > 0 && lowest > enough && !prices_.empty()) {
    double step = forks_.empty() ? 1 : 0.5;
    if (forks_.empty()) {
      start_dials(domain, ranges);
      if (is_scale_free_) lowest = HUGE_VAL;  // no prices at all would bound as well, and guide nothing
    }
    const double decay = std::pow(1.0 / rounds, 1.0 / rounds);
    std::size_t work = domain.size() * (roots_.size() + 2) / 10 + prices_.size() + best_.size();
    std::vector<double> kept = prices_;
    for (const Table& table : tables_) work += table.uses.size() / 8;
    mean_lengths_.resize(prices_.size());
    for (int round = 0; round < rounds && lowest > enough && budget.spend(work); ++round) {
      spread_prices();
      const double tried = relax(domain, ranges, step);
      if (tried < lowest) kept = prices_;
      lowest = std::min(lowest, tried);
      step *= decay;
      const double weight = 4.0 / (round + 4);  // later rounds count for more
      for (std::size_t wire = 0; wire < lengths_.size(); ++wire)
        mean_lengths_[wire] += weight * (lengths_[wire] - mean_lengths_[wire]);
    }
    prices_ = std::move(kept);
    relax(domain, ranges, 0);
  }
  find_outsides(domain);
}

void Prices::close_hopeless(Domain& domain, double threshold) const {
  for (std::size_t index = 0; index < best_.size(); ++index) {
    const Gate& gate = circuit_->gates[index];
    domain.close_if(gate, [&](std::uint32_t option) {
      const double value = gate.kind == Gate::Kind::leaf
                               ? circuit_->scores[option] - price_of(gate, circuit_->uses_of(option))
                               : best_[gate.input(option)];
      return outside_[index] + value <= threshold;
    });
  }
}

}  // namespace qcws::select::general
