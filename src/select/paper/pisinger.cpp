// The second step of Pisinger's algorithm. A state is the linear optimum with other items in the classes of
// the core, which grows until the upper bound test leaves no state.

#include <algorithm>
#include <limits>
#include <utility>

#include "select/paper/lmckp.h"

namespace qcws::select::paper {
namespace {

// L+ or L-: the classes outside the core by their gradient, the next one last.
using Gradients = std::vector<std::pair<double, std::size_t>>;

class ExpandingCore {
 public:
  ExpandingCore(const Mckp& mckp, Picks first, Budget& budget)
      : mckp_(mckp),
        linear_(solve_lmckp(mckp)),
        budget_(budget),
        best_(std::move(first)),
        best_utility_(total_of(best_.items).utility) {
    const Item total = total_of(linear_.items);
    states_.push_back({{total.time, total.utility}});
    keep_best();
    sort_gradients();
  }

  Picks solve() {
    for (bool upward = true; !states_.back().empty() && !positive_.empty(); upward = !upward) {
      budget_.report({best_utility_, linear_.bound});
      const bool is_first = core_.empty() && linear_.fractional_class != none;
      if (!add_class(is_first ? linear_.fractional_class : (upward ? positive_ : negative_).back().second)) {
        return {PlanStatus::feasible, std::move(best_.items), linear_.bound};
      }
      keep_best();
    }
    return {PlanStatus::optimal, std::move(best_.items), best_utility_};
  }

 private:
  struct State {
    std::int64_t time = 0;
    double utility = 0;
    std::uint32_t item = 0;    // in the class that joined the core last
    std::uint32_t parent = 0;  // among the states before that
  };
  using States = std::vector<State>;  // rising in time and utility

  static constexpr double steepest = std::numeric_limits<double>::infinity();
  static constexpr std::size_t most_states = 8'000'000;

  // Eq. 5 and Eq. 6, which is a minimum.
  void sort_gradients() {
    for (std::size_t i = 0; i < mckp_.classes.size(); ++i) {
      const Item& base = linear_.items[i];
      double positive = 0;
      double negative = steepest;
      for (const Item& item : mckp_.classes[i]) {
        if (item.time == base.time) continue;
        const double gradient = (item.utility - base.utility) / static_cast<double>(item.time - base.time);
        if (item.time > base.time) positive = std::max(positive, gradient);
        if (item.time < base.time) negative = std::min(negative, gradient);
      }
      positive_.emplace_back(positive, i);
      negative_.emplace_back(negative, i);
    }
    std::ranges::sort(positive_);
    std::ranges::sort(negative_, std::greater());
  }

  // The classes outside the core can fill spare time, or free some, at no better than the next gradient.
  bool is_promising(const State& state) const {
    const auto room = static_cast<double>(mckp_.deadline - state.time);
    if (positive_.empty()) return room >= 0 && state.utility > best_utility_;
    const double gradient = (room >= 0 ? positive_ : negative_).back().first;
    return state.utility + room * gradient > best_utility_ + linear_.rounding;
  }

  // False if the budget or the memory ran out.
  bool add_class(std::size_t i) {
    core_.push_back(i);
    for (Gradients* list : {&positive_, &negative_}) {
      std::erase_if(*list, [&](const auto& entry) { return entry.second == i; });
    }
    States next;
    for (std::uint32_t j = 0; j < mckp_.classes[i].size(); ++j) {
      const Item change = {mckp_.classes[i][j].time - linear_.items[i].time,
                           mckp_.classes[i][j].utility - linear_.items[i].utility};
      const double loss = linear_.slope * static_cast<double>(change.time) - change.utility;
      if (linear_.bound - loss < best_utility_ - linear_.rounding) continue;
      merge(next, change, j);
      if (!budget_.spend(states_.back().size() + next.size()) || held_ + next.size() > most_states)
        return false;
    }
    held_ += next.size();
    states_.emplace_back(next.begin(), next.end());
    return true;
  }

  // Adds every state, changed by one item, and drops those that are dominated.
  void merge(States& next, const Item& change, std::uint32_t item) {
    merged_.clear();
    const auto append = [&](const State& state) {
      if (!merged_.empty() && state.utility <= merged_.back().utility) return;
      if (!merged_.empty() && state.time == merged_.back().time) merged_.pop_back();
      merged_.push_back(state);
    };
    auto other = next.begin();
    const States& states = states_.back();
    for (std::uint32_t parent = 0; parent < states.size(); ++parent) {
      const State state{states[parent].time + change.time, states[parent].utility + change.utility, item,
                        parent};
      if (!is_promising(state)) continue;
      for (; other != next.end() && other->time <= state.time; ++other) append(*other);
      append(state);
    }
    std::for_each(other, next.end(), append);
    next.swap(merged_);
  }

  void keep_best() {
    const States& states = states_.back();
    const auto too_slow = std::ranges::upper_bound(states, mckp_.deadline, {}, &State::time);
    if (too_slow == states.begin() || std::prev(too_slow)->utility <= best_utility_) return;
    State state = *std::prev(too_slow);
    best_utility_ = state.utility;
    best_.items = linear_.items;
    for (std::size_t depth = core_.size(); depth-- > 0; state = states_[depth][state.parent]) {
      best_.items[core_[depth]] = mckp_.classes[core_[depth]][state.item];
    }
  }

  const Mckp& mckp_;
  const LinearOptimum linear_;
  Budget& budget_;
  Picks best_;
  double best_utility_;
  Gradients positive_;
  Gradients negative_;
  std::vector<std::size_t> core_;
  std::vector<States> states_;  // for each size that the core has had
  States merged_;
  std::size_t held_ = 0;
};

}  // namespace

Picks pisinger(const Mckp& mckp, Budget& budget) {
  Picks fastest = fastest_picks(mckp);
  if (fastest.status == PlanStatus::infeasible) return fastest;
  return ExpandingCore(mckp, std::move(fastest), budget).solve();
}

}  // namespace qcws::select::paper
