#include "select/general/fronts.h"

#include <tuple>

namespace qcws::select::general {
namespace {

// A front that is cut to width also keeps its best label at each of these markups on the prices, and its
// lightest. They leave room for the rest of the process, where the most promising labels may not.
constexpr std::array markups = {0.03, 0.1, 0.3, 1.0, 4.0};

// A choice for one gate's part of the process.
struct Label {
  double value = 0;
  double score = 0;
  double weight = 0;         // the shares of its caps that it takes, added up
  std::uint32_t uses = 0;    // where its wires' amounts start
  std::uint32_t first = 0;   // a join's left label, or else the option
  std::uint32_t second = 0;  // a join's right label, or the label of an `either`'s input
};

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
        budget_(budget) {
    constexpr std::size_t usual_count = 64;
    fronts_.reserve(circuit.gates.size());
    for (auto* labels : {&labels_, &offers_}) labels->reserve(usual_count);
    for (auto* uses : {&uses_, &offered_uses_, &kept_uses_})
      uses->reserve(usual_count * circuit.capacities.size());
  }

  Outcome run(const Problem& problem, const Domain& domain) {
    double shortfall = 0;  // of the finished fronts that no gate has taken up yet
    for (std::size_t index = 0; index < circuit_.gates.size(); ++index) {
      gate_ = &circuit_.gates[index];
      if (gate_->kind == Gate::Kind::join)
        shortfall -= fronts_[gate_->left].shortfall + fronts_[gate_->right].shortfall;
      outside_ = prices_.outside(index) - shortfall;
      cutoff_ = threshold_ - outside_;
      if (ranges_.is_live[index]) gather(domain);
      sift();
      if (budget_.exhausted()) return {.missed = HUGE_VAL};
      Front& front = store();
      if (!gate_->always_runs) continue;
      if (front.begin == front.end) return {.missed = missed_};
      front.shortfall = prices_.best_value(index) - labels_[front.begin].value;
      shortfall += front.shortfall;
    }
    return {trace(problem), missed_};
  }

 private:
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

  void gather_pairs(const Front& left, const Front& right) {
    if (left.begin == left.end || right.begin == right.end) return;
    const Wire* wires = circuit_.wires.data() + gate_->first_wire;
    const auto pair = [&](std::size_t a, std::size_t b) {
      offer(labels_[a].score + labels_[b].score, a, b,
            [&, lefts = stored_uses(a), rights = stored_uses(b)](std::size_t i) {
              return wires[i].carry(lefts, rights);
            });
    };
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
    const std::size_t most_offers = 8 * width_ + 256;
    for (std::size_t a = left.begin; a < left.end; ++a) {
      std::size_t b = right.begin;
      // A pair is worth at most the sum of its values.
      for (; b < right.end && labels_[a].value + labels_[b].value > cutoff_; ++b) pair(a, b);
      if (b == right.begin || !budget_.spend((b - right.begin) * (1 + gate_->wire_count / 4))) return;
      if (offers_.size() > most_offers) sift();
    }
  }

  template <typename UseOf>
  void offer(double score, std::size_t first, std::size_t second, const UseOf& use_of) {
    const std::size_t count = gate_->wire_count;
    const std::size_t at = offers_.size() * count;
    if (offered_uses_.size() < at + count) offered_uses_.resize(2 * (at + count));
    std::int64_t* uses = offered_uses_.data() + at;
    const std::int64_t* caps = ranges_.cap.data() + gate_->first_wire;
    for (std::size_t i = 0; i < count; ++i) {
      // Rounding a use up to what is free makes more labels comparable, and charges for capacity left unused.
      uses[i] = std::max(use_of(i), ranges_.free[gate_->first_wire + i]);
      if (uses[i] > caps[i]) return;
    }
    const double value = score - prices_.price_of(*gate_, uses);
    if (value <= cutoff_) return;
    double weight = 0;
    for (std::size_t i = 0; i < count; ++i)
      weight += static_cast<double>(uses[i]) / static_cast<double>(caps[i] + 1);
    offers_.push_back({value, score, weight, static_cast<std::uint32_t>(at),
                       static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(second)});
  }

  // With a single wire, one sort finds all dominated offers.
  void keep_staircase() {
    std::ranges::sort(offers_, [&](const Label& a, const Label& b) {
      return std::tie(offered_uses_[a.uses], b.score) < std::tie(offered_uses_[b.uses], a.score);
    });
    std::size_t kept = 1;
    for (const Label& label : offers_) {
      if (label.score > offers_[kept - 1].score) offers_[kept++] = label;
    }
    offers_.resize(kept);
  }

  bool is_dominated(const Label& label, std::size_t kept) {
    const std::int64_t* uses = offered_uses_.data() + label.uses;
    const std::size_t count = gate_->wire_count;
    for (std::size_t other = 0; other < kept; ++other) {
      const std::int64_t* others = kept_uses_.data() + other * count;
      bool dominates = offers_[other].score >= label.score;
      for (std::size_t i = 0; i < count; ++i) dominates &= others[i] <= uses[i];
      if (dominates) return true;
    }
    return false;
  }

  // The places, from `rest` on and in order, of the offers that the first `kept` cannot stand in for.
  std::vector<std::size_t> cautious_among(std::size_t kept, std::size_t rest) const {
    std::vector<std::size_t> places;
    const auto add_least = [&](const auto& measure) {
      const auto least = std::ranges::min_element(std::span(offers_).subspan(rest), {}, measure);
      if (measure(*least) < measure(std::ranges::min(std::span(offers_).first(kept), {}, measure))) {
        places.push_back(&*least - offers_.data());
      }
    };
    for (const double markup : markups) {
      add_least([&](const Label& label) { return markup * (label.score - label.value) - label.value; });
    }
    add_least([](const Label& label) { return label.weight; });
    std::ranges::sort(places);
    places.erase(std::unique(places.begin(), places.end()), places.end());
    return places;
  }

  // Reduces the offers to a front that fits the width.
  void sift() {
    if (offers_.empty() || !budget_.spend(4 * offers_.size())) return;
    const std::size_t count = gate_->wire_count;
    if (count == 1) keep_staircase();
    std::ranges::sort(offers_, [](const Label& a, const Label& b) {
      return std::tie(b.value, a.weight) < std::tie(a.value, b.weight);
    });
    kept_uses_.clear();
    std::size_t kept = 0;
    const auto keep = [&](Label label) {
      const auto uses = offered_uses_.begin() + label.uses;
      label.uses = static_cast<std::uint32_t>(kept_uses_.size());
      kept_uses_.insert(kept_uses_.end(), uses, uses + static_cast<std::ptrdiff_t>(count));
      offers_[kept++] = label;
    };
    for (auto label = offers_.begin(); label != offers_.end(); ++label) {
      if (count != 1 && (!budget_.spend(1 + kept * count / 16) || is_dominated(*label, kept))) continue;
      if (kept < width_) {
        keep(*label);
        continue;
      }
      cutoff_ = std::max(cutoff_, label->value);
      missed_ = std::max(missed_, outside_ + label->value);
      for (const std::size_t place : cautious_among(kept, label - offers_.begin())) keep(offers_[place]);
      break;
    }
    offers_.resize(kept);
    std::ranges::copy(kept_uses_, offered_uses_.begin());
  }

  Front& store() {
    const auto lightest = std::ranges::min_element(offers_, {}, &Label::weight) - offers_.begin();
    fronts_.push_back({labels_.size(), labels_.size() + offers_.size(), labels_.size() + lightest,
                       offers_.size() > width_});
    for (Label label : offers_) {
      label.uses += static_cast<std::uint32_t>(uses_.size());
      labels_.push_back(label);
    }
    if (!offers_.empty()) uses_.insert(uses_.end(), kept_uses_.begin(), kept_uses_.end());
    offers_.clear();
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

  std::vector<Front> fronts_;  // by gate
  std::vector<Label> labels_;
  std::vector<std::int64_t> uses_;
  double missed_ = -HUGE_VAL;

  // For the gate in hand.
  const Gate* gate_ = nullptr;
  double outside_ = 0;
  double cutoff_ = 0;  // a label must be worth more than this
  std::vector<Label> offers_;
  std::vector<std::int64_t> offered_uses_;
  std::vector<std::int64_t> kept_uses_;
};

}  // namespace

Outcome search_fronts(const Problem& problem, const Circuit& circuit, const Domain& domain,
                      const Ranges& ranges, const Prices& prices, double threshold, std::size_t width,
                      Budget& budget) {
  return FrontSearch(circuit, ranges, prices, threshold, width, budget).run(problem, domain);
}

}  // namespace qcws::select::general
