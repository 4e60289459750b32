#include "select/general/general.h"

#include "model/limits.h"
#include "select/evaluate.h"
#include "select/general/crowding.h"
#include "select/general/fronts.h"
#include "select/general/neighbourhood.h"
#include "select/slots.h"

namespace qcws::select {
namespace general {
namespace {

// The most numbers that the circuit's uses or the fronts may hold: 64 MB each by default.
std::size_t most_numbers() {
  return scaled_to_solver_memory(8'000'000);
}

// Easy problems end before their fronts are this wide, and so are spared the dearer aids.
constexpr std::size_t narrow_width = 64;

// A share of all choices that is still to be searched.
struct Branch {
  Domain domain;
  double bound = HUGE_VAL;
};

class Search {
 public:
  Search(const Problem& problem, Budget& budget, std::size_t widest_front)
      : problem_(problem),
        budget_(budget),
        widest_front_(widest_front),
        circuit_(problem, {}),
        prices_(circuit_),
        evaluator_(problem) {
    // Until there is a plan, a bound below every possible score proves that there is none.
    for (const Gate& gate : circuit_.gates) {
      double lowest = gate.always_runs && gate.option_count > 0 ? HUGE_VAL : 0;
      for (std::size_t i = 0; i < gate.option_count; ++i)
        lowest = std::min(lowest, circuit_.scores[gate.first_option + i]);
      threshold_ += lowest - 1e-9 * std::abs(lowest);
    }
  }

  Solution run() {
    open_.push_back({Domain(circuit_)});
    while (!open_.empty() && !budget_.exhausted()) {
      if (settle(open_.back())) {
        open_.pop_back();
      } else if (!budget_.exhausted()) {
        split();
      }
    }
    if (open_.empty()) best_.status = score_ ? PlanStatus::optimal : PlanStatus::infeasible;
    best_.bound = bound();
    return std::move(best_);
  }

 private:
  enum class Verdict { kept, crowded, refused };

  double bound() const {
    double highest = score_.value_or(-HUGE_VAL);
    for (const Branch& branch : open_) highest = std::max(highest, branch.bound);
    return highest;
  }

  // Whether the branch may still hold a better plan, given one more bound on it.
  bool survives(Branch& branch, double limit) {
    branch.bound = std::min(branch.bound, limit);
    budget_.report({score_, bound()});
    return branch.bound > threshold_;
  }

  // Limits often leave the best candidates alone, so the first try goes without new prices. Where a plan is
  // hard to come by, better prices help more than wider fronts.
  int pricing_rounds(std::size_t width) const {
    if (width == 1) return 0;
    const bool is_stuck = !has_found_ && width > 4;
    return static_cast<int>(is_stuck ? std::min<std::size_t>(2000, 16 * width)
                                     : std::min<std::size_t>(400, 4 * width));
  }

  // True once the branch holds nothing better than the best plan.
  bool settle(Branch& branch) {
    constexpr std::size_t growth = 4;
    for (std::size_t width = 1;;) {
      if (!ranges_.narrow(circuit_, branch.domain)) return true;
      if (width >= std::min(narrow_width, widest_front_) && !has_split_) {
        prices_.improve(branch.domain, ranges_, 0, threshold_, budget_);
        prices_.adopt(tabulate(circuit_, branch.domain, ranges_, prices_, threshold_, width, budget_));
      }
      prices_.improve(branch.domain, ranges_, pricing_rounds(width), threshold_, budget_);
      if (!survives(branch, prices_.bound())) return true;
      prices_.close_hopeless(branch.domain, threshold_);
      if (score_ && !ranges_.narrow(circuit_, branch.domain)) return true;
      if (!budget_.spend(branch.domain.size() + 4 * circuit_.wires.size())) return false;

      // Aiming finds better plans, but leaves a weaker bound.
      if (!has_found_ || width <= narrow_width) prices_.take_aim(ranges_);
      Outcome outcome =
          search_fronts(problem_, circuit_, branch.domain, ranges_, prices_, threshold_, width, budget_);
      const Verdict verdict = outcome.choice ? judge(*outcome.choice) : Verdict::kept;
      if (verdict == Verdict::refused) return false;
      has_found_ = has_found_ || outcome.choice;
      if (verdict == Verdict::crowded) {
        if (!score_ || crowds_.size() >= 2 * crowds_at_dive_) {
          crowds_at_dive_ = crowds_.size();
          dive(branch.domain, std::move(outcome.choice), std::clamp<std::size_t>(width, 4, 16));
          if (score_ && width > 1) polish(crowds_.size());  // priced first, for a useful bound
        }
        continue;
      }
      if (!survives(branch, outcome.missed)) return true;
      width *= growth;
      if (!score_ && width > std::min(narrow_width / growth, widest_front_) && !has_any_plan()) return true;
      if (score_ && width >= narrow_width) polish(width / 16);
      constexpr std::size_t numbers_per_label = 5;
      const std::size_t numbers = width * (circuit_.wires.size() + numbers_per_label * circuit_.gates.size());
      if (budget_.exhausted() || width > widest_front_ || numbers > most_numbers()) return false;
    }
  }

  Verdict judge(Choice& choice) {
    budget_.spend(4 * problem_.nodes.size());
    if (!fits_free_slots(problem_, choice)) return add_crowds(choice) ? Verdict::crowded : Verdict::refused;
    // Logarithms can round the other way at the very edge of a floor.
    if (!evaluator_.evaluate(choice) || !evaluator_.keeps_all_limits()) return Verdict::refused;
    constexpr double rounding = 1e-13;
    const double score = evaluator_.figures().score;
    threshold_ = std::max(threshold_, score + rounding * std::abs(score));
    if (score_ && score <= *score_) return Verdict::kept;
    score_ = score;
    best_ = {PlanStatus::feasible, std::move(choice)};
    return Verdict::kept;
  }

  // Without scores, the prices weigh the limits against each other alone. They then lead to the plans with
  // most room, and rule out far more of the others. False only if there is proved to be no plan.
  bool has_any_plan() {
    const auto is_zero = [](double score) { return score == 0; };
    if (std::ranges::all_of(problem_.candidates.score, is_zero)) return true;
    Problem unscored = problem_;
    std::ranges::fill(unscored.candidates.score, 0);
    Budget part = budget_.part();
    Solution any = Search(unscored, part, widest_front_).run();
    if (any.found()) judge(any.choice);
    if (any.status == PlanStatus::infeasible) threshold_ = HUGE_VAL;
    budget_.report({score_, bound()});
    return any.status != PlanStatus::infeasible;
  }

  // Chooses a few steps of the best plan anew, until that has failed `tries` times.
  void polish(std::size_t tries) {
    constexpr std::size_t steps_at_once = 12;
    constexpr std::size_t width = 16;
    const bool has_one_wire = circuit_.wires.size() <= circuit_.gates.size();
    if (has_one_wire || problem_.steps.size() <= steps_at_once) return;
    while (tries > 0 && budget_.spend(2 * problem_.candidates.size())) {
      const double before = threshold_;
      dive(neighbourhood_of(problem_, circuit_, best_.choice, steps_at_once, random_), std::nullopt, width);
      if (threshold_ == before) --tries;
    }
  }

  // Looks for a plan by turning steps away from overdrawn levels, which may lose the best one.
  void dive(Domain domain, std::optional<Choice> choice, std::size_t width) {
    if (!plain_) plain_.emplace(problem_, std::span<const Crowd>());
    const Circuit& plain = *plain_;
    Prices prices(plain);
    Ranges ranges;
    while ((!choice || turn_away(domain, *choice)) && ranges.narrow(plain, domain)) {
      prices.improve(domain, ranges, pricing_rounds(width), threshold_, budget_);
      prices.take_aim(ranges);
      Outcome outcome = search_fronts(problem_, plain, domain, ranges, prices, threshold_, width, budget_);
      if (!outcome.choice) return;
      choice = std::move(outcome.choice);
    }
    if (choice && fits_free_slots(problem_, *choice)) judge(*choice);
    budget_.report({score_, bound()});
  }

  // Closes each overdrawn level to the steps that come too late for a slot. False if there are none.
  bool turn_away(Domain& domain, const Choice& choice) {
    const std::size_t before = domain.size();
    for (Crowd& crowd : find_crowds(problem_, choice)) {
      for (const Gate& gate : circuit_.gates) {
        const std::size_t row =
            gate.step != none && crowd.has_step[gate.step] ? choice.candidates[gate.step] : none;
        if (row == none || problem_.candidates.origin[row].level != crowd.level || crowd.slots-- > 0)
          continue;
        const std::size_t taken = gate.first_option + row - problem_.first_candidate[gate.step];
        domain.close_if(gate, [&](std::uint32_t option) { return option == taken; });
      }
    }
    return domain.size() < before && budget_.spend(4 * problem_.candidates.size());
  }

  bool add_crowds(const Choice& choice) {
    const std::size_t known = crowds_.size();
    const std::size_t numbers_per_capacity = circuit_.scores.size() + 16 * circuit_.gates.size();
    for (Crowd& crowd : find_crowds(problem_, choice)) {
      if (crowds_.size() * numbers_per_capacity < most_numbers()) crowds_.push_back(std::move(crowd));
    }
    if (crowds_.size() == known) return false;
    circuit_ = Circuit(problem_, crowds_);
    prices_ = Prices(circuit_);
    budget_.spend(circuit_.uses.size() / 2 + 4 * circuit_.scores.size());
    return true;
  }

  // The gate with a choice left whose uses vary most in price.
  const Gate* gate_to_split(const Domain& domain) const {
    const Gate* widest = nullptr;
    double widest_range = -HUGE_VAL;
    for (const Gate& gate : circuit_.gates) {
      if (domain.of(gate).size() < 2) continue;
      const double range = prices_.price_of(gate, ranges_.most.data() + gate.first_wire) -
                           prices_.price_of(gate, ranges_.least.data() + gate.first_wire);
      if (range <= widest_range) continue;
      widest = &gate;
      widest_range = range;
    }
    return widest;
  }

  // Halves the last branch. One without a choice left has had its only plan judged.
  void split() {
    has_split_ = true;
    Branch heavy = std::move(open_.back());
    open_.pop_back();
    const Gate* gate = gate_to_split(heavy.domain);
    if (gate == nullptr) return;
    const auto rank_of = [&](std::uint32_t option) {
      return std::pair(prices_.price_of(*gate, circuit_.uses_of(option)), option);
    };
    std::vector<std::uint32_t> options(heavy.domain.of(*gate).begin(), heavy.domain.of(*gate).end());
    std::ranges::sort(options, {}, rank_of);
    const auto middle = rank_of(options[options.size() / 2]);
    Branch light = heavy;
    light.domain.close_if(*gate, [&](std::uint32_t option) { return rank_of(option) >= middle; });
    heavy.domain.close_if(*gate, [&](std::uint32_t option) { return rank_of(option) < middle; });
    open_.push_back(std::move(heavy));
    open_.push_back(std::move(light));
  }

  const Problem& problem_;
  Budget& budget_;
  std::size_t widest_front_;
  std::vector<Crowd> crowds_;
  Circuit circuit_;
  std::optional<Circuit> plain_;  // without crowds
  std::minstd_rand random_;
  Ranges ranges_;
  Prices prices_;
  Evaluator evaluator_;
  std::vector<Branch> open_;
  Solution best_;
  std::size_t crowds_at_dive_ = 0;
  bool has_found_ = false;  // the fronts of a whole branch have led to a choice
  bool has_split_ = false;  // then a branch's tables would not hold for the others
  std::optional<double> score_;
  double threshold_ = -1e-6;  // only plans that score more are of interest
};

}  // namespace
}  // namespace general

Solution solve_general(const Problem& problem, Budget& budget, std::size_t widest_front) {
  return general::Search(problem, budget, widest_front).run();
}

}  // namespace qcws::select
