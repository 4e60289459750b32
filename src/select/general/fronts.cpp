#include "select/general/fronts.h"

#include <tuple>

#include "select/general/sieve.h"

namespace qcws::select::general {
namespace {

struct Front {
  std::size_t begin = 0;  // its labels fall in value
  std::size_t end = 0;
  std::size_t lightest = 0;
  bool is_cut = false;
  double shortfall = 0;  // of its best value from what the prices assumed, if it always runs
};

class FrontSearch {
 public:
  FrontSearch(const Circuit& circuit, const Ranges& ranges, const Prices& prices, double threshold,
              std::size_t width, Budget& budget)
      : circuit_(circuit),
        ranges_(ranges),
        prices_(prices),
        threshold_(threshold),
        width_(width),
        budget_(budget),
        sieve_(width, circuit.capacities.size(), budget) {
    constexpr std::size_t usual_count = 64;
    fronts_.reserve(circuit.gates.size());
    labels_.reserve(usual_count);
    uses_.reserve(usual_count * circuit.capacities.size());
  }

  Outcome run(const Problem& problem, const Domain& domain) {
    double shortfall = 0;  // of the finished fronts that no gate has taken up yet
    for (std::size_t index = 0; index < circuit_.gates.size(); ++index) {
      const Gate& gate = circuit_.gates[index];
      if (gate.kind == Gate::Kind::join)
        shortfall -= fronts_[gate.left].shortfall + fronts_[gate.right].shortfall;
      build(index, domain, shortfall);
      if (budget_.exhausted()) return {.missed = HUGE_VAL};
      Front& front = store();
      if (!gate_->always_runs) continue;
      if (front.begin == front.end) return {.missed = missed_};
      if (prices_.is_covered(index)) continue;  // a table has counted its shortfall already
      front.shortfall = prices_.best_value(index) - labels_[front.begin].value;
      shortfall += front.shortfall;
    }
    return {trace(problem), missed_};
  }

  std::vector<Table> tabulate(const Domain& domain) {
    const std::vector<Gate>& gates = circuit_.gates;
    std::vector<bool> is_whole(gates.size());  // at first, whether it is worth trying
    for (std::size_t index = gates.size(); index-- > 0;) {
      if (!is_whole[index] && !circuit_.has_fork(gates[index])) continue;
      is_whole[index] = true;
      if (gates[index].kind != Gate::Kind::leaf)
        is_whole[gates[index].left] = is_whole[gates[index].right] = true;
    }
    stops_when_cut_ = true;
    for (std::size_t index = 0; index < gates.size(); ++index) {
      const Gate& gate = gates[index];
      if (gate.kind != Gate::Kind::leaf && !(is_whole[gate.left] && is_whole[gate.right]))
        is_whole[index] = false;
      if (gate.wire_count > circuit_.capacities.size()) is_whole[index] = false;
      sieve_.start(gate.wire_count);
      if (is_whole[index]) build(index, domain, 0);
      if (budget_.exhausted()) return {};
      is_whole[index] = is_whole[index] && !sieve_.has_dropped();
      store();
    }
    std::vector<Table> tables(gates.size());
    for (std::size_t index = gates.size(); index-- > 0;) {
      const Gate& gate = gates[index];
      Table& table = tables[index];
      table.is_used = is_whole[index] && !table.is_covered && circuit_.has_fork(gate);
      if (gate.kind != Gate::Kind::leaf && (table.is_used || table.is_covered))
        tables[gate.left].is_covered = tables[gate.right].is_covered = true;
      for (std::size_t label = fronts_[index].begin; label < fronts_[index].end && table.is_used; ++label) {
        table.scores.push_back(labels_[label].score);
        table.uses.insert(table.uses.end(), stored_uses(label), stored_uses(label) + gate.wire_count);
      }
    }
    return tables;
  }

 private:
  void build(std::size_t index, const Domain& domain, double shortfall) {
    gate_ = &circuit_.gates[index];
    outside_ = prices_.outside(index) - shortfall;
    cutoff_ = threshold_ - outside_;
    sieve_.start(gate_->wire_count);
    if (ranges_.is_live[index]) gather(domain);
    sieve_.sift();
    if (sieve_.has_dropped()) missed_ = std::max(missed_, outside_ + sieve_.best_dropped());
  }

  const std::int64_t* stored_uses(std::size_t label) const { return uses_.data() + labels_[label].uses; }

  void gather(const Domain& domain) {
    if (gate_->kind == Gate::Kind::join) gather_pairs(fronts_[gate_->left], fronts_[gate_->right]);
    for (const std::uint32_t option : domain.of(*gate_)) {
      if (gate_->kind == Gate::Kind::leaf) {
        offer(circuit_.scores[option], option, 0, [&](std::size_t i) { return circuit_.uses_of(option)[i]; });
        continue;
      }
      const Front& input = fronts_[gate_->input(option)];
      for (std::size_t label = input.begin; label < input.end; ++label) {
        offer(labels_[label].score, option, label, [&](std::size_t i) { return stored_uses(label)[i]; });
      }
    }
    budget_.spend(domain.of(*gate_).size() + gate_->wire_count);
  }

  bool is_lone_maximum() const {
    const Wire& wire = circuit_.wires[gate_->first_wire];
    return wire.is_fork && wire.terms[0].right == Term::absent && wire.terms[1].left == Term::absent &&
           circuit_.gates[gate_->left].wire_count == 1;
  }

  // Under a maximum, a label needs only the best partner that uses no more.
  template <typename Pair>
  void pair_by_use(const Front& left, const Front& right, const Pair& pair) {
    std::vector<std::pair<std::int64_t, std::size_t>> rising;
    for (const Front* front : {&left, &right}) {
      for (std::size_t label = front->begin; label < front->end; ++label)
        rising.emplace_back(*stored_uses(label), label);
    }
    std::ranges::sort(rising);
    std::size_t a = none;
    std::size_t b = none;
    for (const auto& [use, label] : rising) {
      (label >= left.begin && label < left.end ? a : b) = label;
      if (a != none && b != none) pair(a, b);
    }
    budget_.spend(4 * rising.size());
  }

  void gather_pairs(const Front& left, const Front& right) {
    if (left.begin == left.end || right.begin == right.end) return;
    const Wire* wires = circuit_.wires.data() + gate_->first_wire;
    const auto pair = [&](std::size_t a, std::size_t b) {
      offer(labels_[a].score + labels_[b].score, a, b,
            [&, lefts = stored_uses(a), rights = stored_uses(b)](std::size_t i) {
              return wires[i].carry(lefts, rights);
            });
    };
    if (gate_->wire_count == 1 && is_lone_maximum()) return pair_by_use(left, right, pair);
    // The cautious labels stand last, and go first so that a rising cutoff spares them.
    const auto cautious = [](const Front& front) {
      return front.end - std::min(front.end - front.begin, markups.size() + 1);
    };
    if (left.is_cut || right.is_cut) {
      for (std::size_t a = cautious(left); a < left.end; ++a) {
        for (std::size_t b = cautious(right); b < right.end; ++b) pair(a, b);
      }
    }
    pair(left.lightest, right.lightest);
    for (std::size_t a = left.begin; a < left.end; ++a) {
      std::size_t b = right.begin;
      // A pair is worth at most the sum of its values.
      for (; b < right.end && labels_[a].value + labels_[b].value > std::max(cutoff_, sieve_.bar()); ++b)
        pair(a, b);
      if (b == right.begin || !budget_.spend((b - right.begin) * (1 + gate_->wire_count / 4))) return;
      if (sieve_.is_due()) sieve_.sift();
      if (stops_when_cut_ && sieve_.has_dropped()) return;
    }
  }

  template <typename UseOf>
  void offer(double score, std::size_t first, std::size_t second, const UseOf& use_of) {
    const std::size_t count = gate_->wire_count;
    std::int64_t* uses = sieve_.next_uses();
    const std::int64_t* caps = ranges_.cap.data() + gate_->first_wire;
    for (std::size_t i = 0; i < count; ++i) {
      // Rounding a use up to what is free makes more labels comparable, and charges for capacity left unused.
      uses[i] = std::max(use_of(i), ranges_.free[gate_->first_wire + i]);
      if (uses[i] > caps[i]) return;
    }
    const double value = score - prices_.price_of(*gate_, uses);
    if (value <= cutoff_) return;
    const double merit = value - prices_.strain_of(*gate_, uses);
    double weight = 0;
    for (std::size_t i = 0; i < count; ++i)
      weight += static_cast<double>(uses[i]) / static_cast<double>(caps[i] + 1);
    sieve_.offer({value, merit, score, weight, 0, static_cast<std::uint32_t>(first),
                  static_cast<std::uint32_t>(second)});
  }

  Front& store() {
    const std::span<Label> kept = sieve_.labels();
    std::ranges::sort(kept, [](const Label& a, const Label& b) {
      return std::tie(b.value, a.weight) < std::tie(a.value, b.weight);
    });
    const auto lightest = std::ranges::min_element(kept, {}, &Label::weight) - kept.begin();
    fronts_.push_back(
        {labels_.size(), labels_.size() + kept.size(), labels_.size() + lightest, kept.size() > width_});
    for (Label label : kept) {
      label.uses += static_cast<std::uint32_t>(uses_.size());
      labels_.push_back(label);
    }
    uses_.insert(uses_.end(), sieve_.uses().begin(), sieve_.uses().end());
    return fronts_.back();
  }

  // At the root all uses are rounded up to their caps, so the first label has the best score.
  Choice trace(const Problem& problem) const {
    Choice choice{std::vector(problem.steps.size(), none)};
    std::vector<std::size_t> chosen(fronts_.size(), none);
    chosen.back() = fronts_.back().begin;
    for (std::size_t index = chosen.size(); index-- > 0;) {
      if (chosen[index] == none) continue;
      const Gate& gate = circuit_.gates[index];
      const Label& label = labels_[chosen[index]];
      if (gate.kind == Gate::Kind::join) {
        chosen[gate.left] = label.first;
        chosen[gate.right] = label.second;
      } else if (gate.kind == Gate::Kind::either) {
        chosen[gate.input(label.first)] = label.second;
      } else if (gate.step != none) {
        choice.candidates[gate.step] = problem.first_candidate[gate.step] + label.first - gate.first_option;
      }
    }
    if (!circuit_.stretches.empty()) choice.on_route.resize(problem.nodes.size());
    for (const auto& [node, gate] : circuit_.stretches) choice.on_route[node] = chosen[gate] != none;
    return choice;
  }

  const Circuit& circuit_;
  const Ranges& ranges_;
  const Prices& prices_;
  double threshold_;
  std::size_t width_;
  Budget& budget_;
  Sieve sieve_;

  std::vector<Front> fronts_;  // by gate
  std::vector<Label> labels_;
  std::vector<std::int64_t> uses_;
  double missed_ = -HUGE_VAL;
  bool stops_when_cut_ = false;

  // For the gate in hand.
  const Gate* gate_ = nullptr;
  double outside_ = 0;
  double cutoff_ = 0;  // a label must be worth more than this
};

}  // namespace

Outcome search_fronts(const Problem& problem, const Circuit& circuit, const Domain& domain,
                      const Ranges& ranges, const Prices& prices, double threshold, std::size_t width,
                      Budget& budget) {
  return FrontSearch(circuit, ranges, prices, threshold, width, budget).run(problem, domain);
}

std::vector<Table> tabulate(const Circuit& circuit, const Domain& domain, Ranges ranges, const Prices& prices,
                            double threshold, std::size_t width, Budget& budget) {
  ranges.free = ranges.least;  // what is free now may not be so in a narrower domain
  return FrontSearch(circuit, ranges, prices, threshold, width, budget).tabulate(domain);
}

}  // namespace qcws::select::general
