#include "select/partners.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string_view>

#include "select/evaluate.h"

namespace qcws::select {
namespace {

class PartnerSearch {
 public:
  PartnerSearch(const Problem& problem, Budget& budget, const Solver& solver)
      : problem_(problem), budget_(budget), solver_(solver), narrowed_(problem), evaluator_(problem) {
    narrowed_.partners.clear();
  }

  Solution run() {
    open_.push_back({std::vector<bool>(problem_.candidates.size(), true)});
    while (!open_.empty() && budget_.spend(problem_.candidates.size() + 20 * problem_.nodes.size())) {
      Share share = std::move(open_.back());
      open_.pop_back();
      if (may_win(share.bound)) explore(std::move(share));
      budget_.report({score(), bound()});
    }
    best_.bound = bound();
    if (open_.empty() && !may_win(unproved_))
      best_.status = figures_ ? PlanStatus::optimal : PlanStatus::infeasible;
    return std::move(best_);
  }

 private:
  // Some of all choices, still to be searched.
  struct Share {
    std::vector<bool> is_open;  // by candidate
    double bound = HUGE_VAL;
    bool needs_proof = false;
  };

  std::optional<double> score() const { return figures_ ? std::optional(figures_->score) : std::nullopt; }

  double bound() const {
    double highest = std::max(unproved_, score().value_or(-HUGE_VAL));
    for (const Share& share : open_) highest = std::max(highest, share.bound);
    return highest;
  }

  // Under the objective `time`, an equal score may still win by its cost.
  bool may_win(double bound) const {
    if (!figures_) return bound > -HUGE_VAL;
    if (problem_.objective == Objective::time) return bound >= figures_->score;
    return bound > figures_->score + 1e-13 * std::abs(figures_->score);
  }

  void narrow_to(const Share& share) {
    rows_.clear();
    for (std::size_t step = 0; step < problem_.steps.size(); ++step) {
      for (auto row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row) {
        if (share.is_open[row]) rows_.push_back(row);
      }
      narrowed_.first_candidate[step + 1] = rows_.size();
    }
    narrowed_.candidates = problem_.candidates;
    narrowed_.candidates.keep_rows(rows_);
  }

  void explore(Share share) {
    narrow_to(share);
    // Until there is a plan, any answer will do to branch on, so a hard proof is put off.
    constexpr int questions_before_a_plan = 20;
    int questions = 0;
    bool is_put_off = false;
    double reported = share.bound;
    Budget part = budget_.part([&](const Progress& progress) {
      reported = std::min(reported, progress.bound.value_or(HUGE_VAL));
      is_put_off = ++questions > questions_before_a_plan && progress.score && !figures_ && !share.needs_proof;
      return !is_put_off && may_win(reported);
    });
    Solution relaxed = solver_(narrowed_, part);
    if (relaxed.status == PlanStatus::infeasible) return;
    share.bound = reported;
    const std::vector<std::size_t>* split = nullptr;
    if (relaxed.found()) {
      for (std::size_t& row : relaxed.choice.candidates) row = row == none ? none : rows_[row];
      evaluator_.evaluate(relaxed.choice);
      const double own = evaluator_.figures().score;
      share.bound =
          std::min(share.bound, relaxed.status == PlanStatus::optimal ? own : std::max(own, relaxed.bound));
      split = split_partner(relaxed.choice);
      if (split == nullptr) offer(relaxed.choice);
    }
    if (!may_win(share.bound) || (split == nullptr && relaxed.status == PlanStatus::optimal)) return;
    if (split != nullptr) {
      branch(std::move(share), *split, relaxed.choice);
    } else if (is_put_off) {
      share.needs_proof = true;
      open_.push_back(std::move(share));
    } else {
      unproved_ = std::max(unproved_, share.bound);
    }
  }

  void offer(const Choice& choice) {
    const Figures& figures = evaluator_.figures();
    if (figures_ && std::pair(-figures.score, figures.cost) >= std::pair(-figures_->score, figures_->cost))
      return;
    figures_ = figures;
    best_ = {PlanStatus::feasible, choice};
  }

  std::uint32_t provider_of(std::size_t row) const { return problem_.candidates.origin[row].level.provider; }

  std::vector<std::uint32_t> providers_of(const std::vector<std::size_t>& steps, const Choice& choice) const {
    std::vector<std::uint32_t> providers;
    for (const std::size_t step : steps) {
      const std::size_t row = choice.candidates[step];
      if (row != none && std::ranges::count(providers, provider_of(row)) == 0)
        providers.push_back(provider_of(row));
    }
    return providers;
  }

  // Of the partners on several providers, the one with the most steps, since it moves the bound most.
  const std::vector<std::size_t>* split_partner(const Choice& choice) const {
    const std::vector<std::size_t>* largest = nullptr;
    for (const std::vector<std::size_t>& steps : problem_.partners) {
      if ((largest == nullptr || steps.size() > largest->size()) && providers_of(steps, choice).size() > 1)
        largest = &steps;
    }
    return largest;
  }

  void branch(Share others, const std::vector<std::size_t>& steps, const Choice& choice) {
    others.needs_proof = false;
    std::vector<Share> chosen;
    for (const std::uint32_t provider : providers_of(steps, choice)) {
      Share& own = chosen.emplace_back(others);
      for (const std::size_t step : steps) {
        for (auto row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row)
          (provider_of(row) == provider ? others : own).is_open[row] = false;
      }
    }
    open_.push_back(std::move(others));
    open_.insert(open_.end(), std::make_move_iterator(chosen.rbegin()),
                 std::make_move_iterator(chosen.rend()));
  }

  const Problem& problem_;
  Budget& budget_;
  const Solver& solver_;
  Problem narrowed_;
  std::vector<std::size_t> rows_;  // of `problem_`, for each candidate of `narrowed_`
  Evaluator evaluator_;
  std::vector<Share> open_;
  Solution best_;
  std::optional<Figures> figures_;  // of `best_`
  double unproved_ = -HUGE_VAL;     // the bound on the shares that the solver could not settle
};

}  // namespace

std::vector<std::vector<std::size_t>> steps_by_partner(const Problem& problem) {
  std::map<std::pair<std::string_view, std::string_view>, std::vector<std::size_t>> by_name;
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    const Activity& invoke = *problem.steps[step].activity;
    if (invoke.ties && !invoke.ties->partner.empty())
      by_name[{invoke.ties->partner, invoke.service_class}].push_back(step);
  }
  std::vector<std::vector<std::size_t>> partners;
  for (auto& [name, steps] : by_name) {
    if (steps.size() > 1) partners.push_back(std::move(steps));
  }
  return partners;
}

bool have_same_partner(const Activity& one, const Activity& other) {
  return one.ties && other.ties && !one.ties->partner.empty() && one.ties->partner == other.ties->partner &&
         one.service_class == other.service_class;
}

Solution solve_with_partners(const Problem& problem, Budget& budget, const Solver& solver) {
  return PartnerSearch(problem, budget, solver).run();
}

}  // namespace qcws::select
