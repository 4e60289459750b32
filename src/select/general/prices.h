#pragma once

// Lagrange multipliers. Each capacity has a price, which flows from the root to the steps and divides
// wherever a wire takes the greater of two terms. A maximum is at least any average, so for every such flow
//
//   a plan's score <= the price of the capacities + the best sum, over steps, of (score - price of the uses)
//
// The search for a low bound shifts the flow towards the paths that are longest at the current prices.

#include <cstdint>
#include <vector>

#include "select/budget.h"
#include "select/general/domain.h"

namespace qcws::select::general {

// The whole Pareto front of a gate that takes a maximum. Its best value is lower than what its inputs promise
// one by one, which would let a fast choice make up for a slow one beside it.
struct Table {
  std::vector<double> scores;
  std::vector<std::int64_t> uses;  // by score, then wire
  bool is_used = false;
  bool is_covered = false;  // the gate is part of one whose table is used
};

// A score less the price of what it uses is called a value.
class Prices {
 public:
  // All prices start at 0.
  explicit Prices(const Circuit& circuit);

  // Tries up to `rounds` other prices and keeps the best. Stops once the bound is down to `enough`.
  void improve(const Domain& domain, const Ranges& ranges, int rounds, double enough, Budget& budget);

  // Takes a table for each gate. They must hold for every domain that follows.
  void adopt(std::vector<Table> tables) { tables_ = std::move(tables); }
  bool is_covered(std::size_t gate) const { return !tables_.empty() && tables_[gate].is_covered; }

  // Makes `strain_of` count, until the prices next change.
  void take_aim(const Ranges& ranges);

  // Closes the options that cannot be part of a plan that scores above `threshold`.
  void close_hopeless(Domain& domain, double threshold) const;

  double bound() const { return outside_.back() + best_.back(); }
  double best_value(std::size_t gate) const { return best_[gate]; }
  // No plan scores more than this plus the value of its part at the gate.
  double outside(std::size_t gate) const { return outside_[gate]; }

  // What straying from the relaxed choice is likely to cost beyond its price, since the rest of the process
  // gives way ever more dearly. A guess, never negative, and too small to make a lower use look dearer.
  double strain_of(const Gate& gate, const std::int64_t* uses) const {
    double sum = 0;
    for (std::size_t i = 0; i < gate.wire_count && !aims_.empty(); ++i) {
      const Aim& aim = aims_[gate.first_wire + i];
      const double excess = static_cast<double>(uses[i]) - aim.use;
      const double felt = std::max(excess, -aim.give);
      sum += aim.stiffness * felt * (2 * excess - felt);
    }
    return sum;
  }

  double price_of(const Gate& gate, const std::int64_t* uses) const {
    double sum = 0;
    for (std::size_t i = 0; i < gate.wire_count; ++i)
      sum += prices_[gate.first_wire + i] * static_cast<double>(uses[i]);
    return sum;
  }

 private:
  // A logarithm that follows its gradient in steps of about a given size, whatever the gradient's scale.
  struct Dial {
    double position = 0;
    double mean_square = 0;

    void turn(double gradient, double step);
  };

  struct Aim {
    double use = 0;   // of the relaxed choice
    double give = 0;  // the excess at which the price is taken to double
    double stiffness = 0;
  };

  void relax_table(std::size_t index);
  void turn_roots(const Ranges& ranges, double step);
  void start_dials(const Domain& domain, const Ranges& ranges);
  void spread_prices();
  double relax(const Domain& domain, const Ranges& ranges, double step);
  void relax_join(const Gate& gate, double step);
  void find_outsides(const Domain& domain);

  const Circuit* circuit_;
  std::vector<double> prices_;   // by wire
  std::vector<double> lengths_;  // by wire: the relaxed choice's use, averaged over the flow
  std::vector<double> shares_;   // by fork: how much of its price goes to the first term
  std::vector<Dial> forks_;      // by wire: the odds of that share
  std::vector<Dial> roots_;      // by capacity: its price over the first guess
  std::vector<double> guesses_;
  bool is_scale_free_ = false;        // scores are all alike, so only the ratios of prices matter
  std::vector<double> mean_lengths_;  // over the last rounds
  std::vector<Table> tables_;         // by gate
  std::vector<Aim> aims_;             // by wire
  std::vector<double> best_;          // by gate
  std::vector<double> outside_;       // by gate
};

}  // namespace qcws::select::general
