#include "select/knapsack/knapsack.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "select/knapsack/divisors.h"
#include "select/knapsack/front.h"
#include "select/knapsack/relaxation.h"
#include "select/scratch.h"

namespace qcws::select::knapsack {
namespace {

constexpr std::size_t every_change = std::numeric_limits<std::size_t>::max();

// Most numbers are multiples already, which one division shows.
std::int64_t divisor_with(std::int64_t divisor, std::int64_t number) {
  return divisor != 0 && number % divisor == 0 ? divisor : std::gcd(divisor, number);
}

struct Workspace {
  Relaxation relaxation;
  Front left;
  Front right;
  std::vector<Change> changes;

  bool is_large() const {
    return left.storage() + right.storage() + changes.capacity() + relaxation.groups.capacity() > 100'000;
  }
};

// Searches the core: the packings whose value is within a gap of the relaxation's bound. A narrow gap is
// quick to search and usually holds the optimum; it is widened until nothing outside can beat the best
// packing.
class CoreSearch {
 public:
  CoreSearch(const Knapsack& knapsack, const KnapsackSettings& settings, Budget& budget, Workspace& memory,
             Packing& best)
      : knapsack_(knapsack),
        settings_(settings),
        budget_(budget),
        relaxation_(memory.relaxation),
        left_(memory.left),
        right_(memory.right),
        changes_(memory.changes),
        best_(best) {}

  void run() {
    constexpr double widening = 2;
    constexpr std::size_t first_sample = 12;
    constexpr std::size_t sample_growth = 4;
    divisor_ = common_divisor(knapsack_.values, *settings_.scans);
    if (divisor_ < 8 * relaxation_.margin) divisor_ = 0;
    lower_bound_to(relaxation_.bound);
    if (is_proved()) return;
    rank_groups();
    double gap = first_gap();
    std::size_t sample = first_sample;
    while (!is_proved() && !budget_.exhausted()) {
      target_ = std::min(best_.bound, rounded_down(relaxation_.bound - gap));
      if (search(sample)) {
        lower_bound_to(target_ - divisor_);
        gap = std::max(gap, relaxation_.bound - target_) * widening;
      } else {
        sample = std::min(sample * sample_growth, knapsack_.weights.size());
      }
    }
  }

  bool is_proved() const { return best_.bound - best_.value <= relaxation_.margin; }

 private:
  double rounded_down(double value) const {
    return divisor_ == 0 ? value : std::floor((value + relaxation_.margin) / divisor_) * divisor_;
  }

  void lower_bound_to(double bound) {
    best_.bound = std::max(best_.value, std::min(best_.bound, rounded_down(bound)));
    budget_.report({best_.value, best_.bound});
  }

  // The most that a packing may lose if it is to beat the best one; and if it is also to reach the target.
  double useful_gap() const { return relaxation_.bound - best_.value - divisor_ + relaxation_.margin; }
  double current_gap() const {
    return std::min(useful_gap(), relaxation_.bound - target_ + relaxation_.margin);
  }

  void rank_groups() {
    std::erase_if(relaxation_.rivals, [gap = useful_gap()](const auto& rival) { return rival.loss > gap; });
    // Ties are shuffled: the base is heavy in the first groups and light in the last, and a search needs
    // both.
    const auto shuffled = [](std::uint64_t group) { return group * 0x9e3779b97f4a7c15; };
    std::ranges::sort(relaxation_.rivals, [&](const auto& a, const auto& b) {
      return a.loss < b.loss || (a.loss == b.loss && shuffled(a.group) < shuffled(b.group));
    });
    for (const auto& group : relaxation_.groups) spare_weight_ += group.spare_weight;
  }

  // Wide enough to let a few groups change, each in a few ways.
  double first_gap() const {
    constexpr std::size_t groups = 8;
    constexpr double least_share = 1e-6;
    const auto& rivals = relaxation_.rivals;
    constexpr std::size_t crowd = 6;
    const double least =
        std::max({least_share * useful_gap(), relaxation_.bound - best_.bound, relaxation_.margin});
    double gap = rivals.size() <= groups ? useful_gap() : rivals[groups].loss;
    while (gap > least && !rivals.empty() && relaxation_.is_crowded(rivals.front().group, gap, crowd))
      gap /= 4;
    return std::max(gap, least);
  }

  // Grows two fronts, each over its own groups, taking the groups that lose least first. Where many items
  // tie, `sample` of each group usually reach the bound. True if nothing that reaches the target was passed
  // over.
  bool search(std::size_t sample) {
    constexpr std::size_t labels_per_sampled_item = 128;
    left_.reset(relaxation_.room + spare_weight_);
    right_.reset(relaxation_.room + spare_weight_);
    bool is_complete = true;
    for (std::size_t rank = 0; rank < relaxation_.rivals.size(); ++rank) {
      const auto [least_loss, group] = relaxation_.rivals[rank];
      if (work_ >= work_before_residues_) bound_by_residues();
      if (is_proved() || best_.bound < target_ - relaxation_.margin) return true;
      const double gap = current_gap();
      if (least_loss > gap) break;
      changes_.clear();
      is_complete = relaxation_.list_changes(group, gap, sample, changes_) && is_complete;
      if (changes_.empty()) continue;
      // All pairs so far have been tried, and any other has a change that loses at least this much.
      left_.prune(relaxation_, gap - least_loss);
      right_.prune(relaxation_, gap - least_loss);
      Front& smaller = left_.size() <= right_.size() ? left_ : right_;
      if (!is_complete && smaller.size() > labels_per_sampled_item * sample) return false;
      if (!smaller.extend(relaxation_, changes_, gap, settings_.most_labels, budget_)) {
        return is_complete && !budget_.exhausted() && search_depth_first(rank);
      }
      work_ += smaller.size() * (changes_.size() + 2);
      if (!pair_up({})) return false;
    }
    return is_complete;
  }

  // Finds the best pair of labels to go with the `fixed` changes. False if the budget has run out.
  bool pair_up(std::span<const Change> fixed) {
    std::int64_t room = relaxation_.room;
    double base_value = relaxation_.base_value;
    for (const Change& change : fixed) {
      room -= change.weight;
      base_value += change.value;
    }
    const auto others = right_.labels();
    std::size_t fitting = others.size();
    double most = best_.value - base_value + relaxation_.margin / 2;
    const Label* best_left = nullptr;
    const Label* best_right = nullptr;
    for (const Label& one : left_.labels()) {
      while (fitting > 0 && one.weight + others[fitting - 1].weight > room) --fitting;
      if (fitting == 0) break;
      if (one.value + others[fitting - 1].value <= most) continue;
      best_left = &one;
      best_right = &others[fitting - 1];
      most = one.value + best_right->value;
    }
    if (best_left != nullptr) {
      for (std::size_t group = 0; group < best_.items.size(); ++group)
        best_.items[group] = relaxation_.groups[group].base;
      left_.apply(*best_left, best_.items);
      right_.apply(*best_right, best_.items);
      for (const Change& change : fixed) best_.items[change.group] = change.item;
      best_.value = base_value + most;
      budget_.report({best_.value, best_.bound});
    }
    return budget_.spend(4 + (left_.size() + right_.size()) / 4);
  }

  void list_remaining_changes(std::size_t first_rank) {
    const double gap = current_gap();
    changes_.clear();
    for (const auto& rival : std::span(relaxation_.rivals).subspan(first_rank)) {
      if (rival.loss > gap) break;
      relaxation_.list_changes(rival.group, gap, every_change, changes_);
      if (!budget_.spend(knapsack_.items_of(rival.group).count)) return;
    }
  }

  // When the fronts can grow no more, tries each set of changes to the remaining groups with them.
  bool search_depth_first(std::size_t first_rank) {
    list_remaining_changes(first_rank);
    std::vector<Change> fixed;
    std::vector<std::size_t> places;
    std::vector<double> losses = {0};
    for (std::size_t next = 0; !is_proved() && budget_.spend(); ++next) {
      if (next == changes_.size()) {
        if (fixed.empty()) return true;
        next = places.back();
        fixed.pop_back();
        places.pop_back();
        losses.pop_back();
        continue;
      }
      const Change& change = changes_[next];
      const double loss = losses.back() + relaxation_.loss(change.weight, change.value);
      if (loss > current_gap() || (!fixed.empty() && fixed.back().group == change.group)) continue;
      fixed.push_back(change);
      places.push_back(next);
      losses.push_back(loss);
      pair_up(fixed);
    }
    return is_proved();
  }

  // The changes that lose nothing often move the weight in equal strides, which cannot fill the room. This is
  // tried once the search has cost about as much as it would.
  void bound_by_residues() {
    constexpr std::size_t steps_per_work = 32;
    constexpr std::size_t most_steps = 4'000'000;
    const std::size_t steps = std::min(most_steps, steps_per_work * work_ + 4 * knapsack_.weights.size());
    work_before_residues_ = 4 * work_;
    const double gap = useful_gap();
    changes_.clear();
    std::int64_t stride = 0;
    std::int64_t divisor = 0;
    for (const auto& rival : relaxation_.rivals) {
      if (rival.loss > gap) break;
      const std::size_t start = changes_.size();
      relaxation_.list_changes(rival.group, gap, every_change, changes_);
      for (const Change& change : std::span(changes_).subspan(start)) {
        if (divisor != 1) divisor = divisor_with(divisor, change.weight);
        if (relaxation_.loss(change.weight, change.value) <= relaxation_.margin)
          stride = divisor_with(stride, change.weight);
      }
      const bool is_too_long =
          rival.loss > relaxation_.margin && static_cast<std::size_t>(stride) * changes_.size() > steps;
      if (stride == 1 || (divisor == 1 && is_too_long) || !budget_.spend(1 + changes_.size() - start)) return;
    }
    if (divisor == 0) return;
    const std::size_t most_residues = steps / changes_.size();
    if (stride == 0 || static_cast<std::size_t>(stride / divisor) > most_residues) stride = divisor;
    lower_bound_to(relaxation_.bound - least_loss_modulo(relaxation_, changes_, stride, divisor));
  }

  const Knapsack& knapsack_;
  const KnapsackSettings& settings_;
  Budget& budget_;
  Relaxation& relaxation_;
  Front& left_;
  Front& right_;
  std::vector<Change>& changes_;
  Packing& best_;
  double divisor_ = 0;  // of all values; 0 if there is none
  double target_ = 0;   // the least value that this round looks for
  std::int64_t spare_weight_ = 0;
  std::size_t work_ = 0;
  std::size_t work_before_residues_ = 1500 + knapsack_.weights.size() / 16;
};

Packing best_single_item(const Knapsack& knapsack) {
  const std::size_t end = knapsack.first_item[1];
  std::size_t best = end;
  const auto merit = [&](std::size_t item) {
    return std::pair(knapsack.values[item], -knapsack.weights[item]);
  };
  for (std::size_t item = knapsack.first_item[0]; item < end; ++item) {
    if (knapsack.weights[item] <= knapsack.capacity && (best == end || merit(item) > merit(best)))
      best = item;
  }
  if (best == end) return {};
  return {PlanStatus::optimal, {best}, knapsack.values[best], knapsack.values[best]};
}

}  // namespace
}  // namespace qcws::select::knapsack

namespace qcws::select {

Packing solve_knapsack(const Knapsack& knapsack, Budget& budget, const KnapsackSettings& settings) {
  if (knapsack.group_count() == 1) return knapsack::best_single_item(knapsack);
  const Scratch<knapsack::Workspace> memory;
  knapsack::Relaxation& relaxation = memory->relaxation;
  if (!relaxation.solve(knapsack, *settings.scans, budget)) return {};

  Packing best{PlanStatus::optimal, std::vector<std::size_t>(knapsack.group_count()), relaxation.base_value,
               relaxation.bound};
  std::ranges::transform(relaxation.groups, best.items.begin(), &knapsack::Relaxation::Group::base);
  if (best.bound > best.value) {
    knapsack::CoreSearch search(knapsack, settings, budget, *memory, best);
    search.run();
    if (!search.is_proved()) best.status = PlanStatus::feasible;
  }
  if (best.status == PlanStatus::optimal) best.bound = best.value;
  return best;
}

}  // namespace qcws::select
