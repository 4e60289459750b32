#include "select/multi/beam.h"

#include <algorithm>
#include <utility>

#include "model/limits.h"
#include "select/multi/core.h"
#include "select/multi/labels.h"
#include "select/multi/outlook.h"

namespace qcws::select::multi {
namespace {

class Beam {
 public:
  Beam(const Packing& packing, const Core& core, const std::vector<double>& prices, Outlook& outlook,
       Budget& budget)
      : packing_(packing), core_(core), outlook_(outlook), budget_(budget), size_(packing.limits) {
    for (std::size_t k = 0; k < size_; ++k) {
      share_per_weight_.push_back(1 / static_cast<double>(std::max<std::int64_t>(1, packing.room[k])));
      price_per_weight_.push_back(prices[k] * share_per_weight_[k]);
    }
    sum_later_weights();
    current_ = {size_, {Label{}}, core.room};
    next_.limits = size_;
  }

  BeamResult run(std::size_t width, Incumbent& incumbent) {
    const std::size_t most_departures = scaled_to_solver_memory(std::size_t{1} << 23);
    for (std::size_t depth = 0; depth < core_.open.size() && !alive_.empty(); ++depth) {
      width_ = width_at(depth, width);
      if (!list_extensions(depth) || departures_.size() + width > most_departures) return {false, work_};
      make_labels();
    }
    std::ranges::stable_sort(alive_, {}, [&](std::uint32_t label) { return -current_.labels[label].score; });
    for (const std::uint32_t label : alive_) {
      if (incumbent.offer(plan_of(current_.labels[label]))) break;
      complete_ = false;  // it missed a floor by rounding, and may have displaced a label that would not
      if (!spend(packing_.steps())) break;
    }
    return {complete_, work_};
  }

 private:
  struct Extension {
    double rank;
    std::uint32_t label;
    Item item;
  };

  // A label's history lists only the items that are not their step's best.
  struct Departure {
    std::uint32_t earlier = 0;
    Item item = 0;
  };

  bool spend(std::size_t work) {
    work_ += work;
    return budget_.spend(work);
  }

  // Under many limits, plans are lost in the last steps, where all must be met at once.
  std::size_t width_at(std::size_t depth, std::size_t width) const {
    constexpr double last_steps = 12;
    const double nearness = last_steps / static_cast<double>(core_.open.size() - depth);
    if (size_ <= 2 || nearness >= 1) return width;
    return 4 + static_cast<std::size_t>(static_cast<double>(width) * nearness * nearness);
  }

  void sum_later_weights() {
    least_later_.resize((core_.open.size() + 1) * size_);
    most_later_.resize(least_later_.size());
    for (std::size_t depth = core_.open.size(); depth-- > 1;) {
      for (std::size_t k = 0; k < size_; ++k) {
        const auto weight = [&](Item item) { return packing_.weights(item)[k]; };
        const auto [lightest, heaviest] = std::ranges::minmax(core_.open[depth], {}, weight);
        const std::size_t at = depth * size_ + k;
        least_later_[at - size_] = std::min(packing_.room[k] + 1, least_later_[at] + weight(lightest));
        most_later_[at - size_] = std::min(packing_.room[k], most_later_[at] + weight(heaviest));
      }
    }
  }

  // Whether the later steps can fit, and can fill enough of the room to stay within the gap.
  bool can_complete(std::uint32_t label, Item item, std::size_t depth) const {
    const std::int64_t* before = current_.left(label);
    const std::int64_t* weights = packing_.weights(item);
    double loss = current_.labels[label].loss + core_.loss[item];
    std::int64_t signs = 0;
    for (std::size_t k = 0; k < size_; ++k) {
      const std::int64_t left = before[k] - weights[k];
      signs |= left - least_later_[depth * size_ + k];
      const std::int64_t unused = std::max<std::int64_t>(0, left - most_later_[depth * size_ + k]);
      loss += price_per_weight_[k] * static_cast<double>(unused);
    }
    return signs >= 0 && loss <= core_.gap;
  }

  bool list_extensions(std::size_t depth) {
    const std::vector<Item>& items = core_.open[depth];
    outlook_.pass(items);
    std::vector<double> moves(items.size() * size_);
    std::vector<double> penalties(items.size());
    for (std::size_t i = 0; i < items.size(); ++i) {
      double* move = moves.data() + i * size_;
      std::copy_n(packing_.shares(items[i]), size_, move);
      outlook_.whiten(move);
      penalties[i] = outlook_.penalty(items[i]) + dot(move, move, size_);
    }
    extensions_.clear();
    worst_rank_ = infinity;
    std::vector<double> surplus(size_);
    for (const std::uint32_t index : alive_) {
      const Label& label = current_.labels[index];
      for (std::size_t k = 0; k < size_; ++k) {
        surplus[k] =
            static_cast<double>(current_.left(index)[k]) * share_per_weight_[k] - outlook_.expected()[k];
      }
      outlook_.whiten(surplus.data());
      const double base = label.penalty + dot(surplus.data(), surplus.data(), size_);
      std::size_t i = 0;
      for (; i < items.size() && label.loss + core_.loss[items[i]] <= core_.gap; ++i) {
        const double rank = base + penalties[i] - 2 * dot(surplus.data(), moves.data() + i * size_, size_);
        if (rank > worst_rank_ || !can_complete(index, items[i], depth)) continue;
        extensions_.push_back({std::min(infinity, rank), index, items[i]});  // NaN would not sort
        if (extensions_.size() >= 2 * width_) keep_most_promising();
      }
      if (!spend(12 + i * (1 + size_ / 8))) return false;
    }
    if (extensions_.size() > width_) keep_most_promising();
    return true;
  }

  void keep_most_promising() {
    const auto end = extensions_.begin() + static_cast<std::ptrdiff_t>(width_);
    std::ranges::nth_element(extensions_, end, {}, &Extension::rank);
    worst_rank_ = end->rank;
    extensions_.resize(width_);
    complete_ = false;
  }

  void make_labels() {
    next_.labels.resize(extensions_.size());
    next_.room.resize(extensions_.size() * size_);
    for (std::size_t i = 0; i < extensions_.size(); ++i) {
      const Item item = extensions_[i].item;
      const Label& parent = current_.labels[extensions_[i].label];
      next_.labels[i] = {parent.score + packing_.score[item], parent.loss + core_.loss[item],
                         parent.penalty + outlook_.penalty(item), parent.history};
      const std::int64_t* before = current_.left(extensions_[i].label);
      const std::int64_t* weights = packing_.weights(item);
      for (std::size_t k = 0; k < size_; ++k) next_.room[i * size_ + k] = before[k] - weights[k];
    }
    std::swap(current_, next_);
    alive_ = current_.undominated();
    for (const std::uint32_t index : alive_) {
      const Item item = extensions_[index].item;
      if (item == core_.best[packing_.step_of[item]]) continue;
      departures_.push_back({current_.labels[index].history, item});
      current_.labels[index].history = static_cast<std::uint32_t>(departures_.size() - 1);
    }
  }

  std::vector<Item> plan_of(const Label& label) const {
    std::vector<Item> items = core_.best;
    for (std::uint32_t at = label.history; at != 0; at = departures_[at].earlier) {
      items[packing_.step_of[departures_[at].item]] = departures_[at].item;
    }
    return items;
  }

  const Packing& packing_;
  const Core& core_;
  Outlook& outlook_;
  Budget& budget_;
  std::size_t size_;
  std::size_t width_ = 0;
  std::size_t work_ = 0;
  bool complete_ = true;
  double worst_rank_ = infinity;
  std::vector<double> share_per_weight_;
  std::vector<double> price_per_weight_;
  std::vector<std::int64_t> least_later_;  // by depth, then by limit: what the steps after it can weigh
  std::vector<std::int64_t> most_later_;
  Labels current_;
  Labels next_;
  std::vector<std::uint32_t> alive_{0};
  std::vector<Extension> extensions_;
  std::vector<Departure> departures_{Departure{}};
};

}  // namespace

BeamResult run_beam(const Packing& packing, const std::vector<double>& prices, std::size_t width,
                    Incumbent& incumbent, Budget& budget) {
  Core core = find_core(packing, prices, incumbent.needed());
  if (core.gap < 0) return {.proved = true};
  if (!budget.spend(packing.score.size())) return {};
  // Rounding the relaxation spoils about one step for each limit, so a poor incumbent says little.
  const double step_range = -packing.lowest_score / static_cast<double>(packing.steps());
  const double likely_gap = std::min(core.gap, step_range * static_cast<double>(packing.limits) / 4);
  Outlook outlook(packing, core, prices, likely_gap, budget);
  BeamResult result = Beam(packing, core, prices, outlook, budget).run(width, incumbent);
  result.work += outlook.work();
  return result;
}

std::size_t widest_beam(const Packing& packing) {
  return (std::size_t{1} << 21) / (packing.limits + 8);
}

}  // namespace qcws::select::multi
