#include "select/routes/label_search.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace qcws::select::routes {

LabelSearch::LabelSearch(const StateGraph& graph, const Relaxation& relaxation, Standing& standing,
                         Budget& budget)
    : graph_(graph),
      relaxation_(relaxation),
      standing_(standing),
      budget_(budget),
      limits_(graph.limit_count()),
      states_(graph.state_count()),
      completion_uses_(graph.state_count() * limits_) {
  constexpr std::size_t usual_offers = 32;
  labels_.reserve(graph.state_count());
  uses_.reserve(graph.state_count() * limits_);
  invitations_.reserve(graph.state_count());
  unfinished_.reserve(graph.state_count());
  offers_.reserve(usual_offers);
}

std::size_t LabelSearch::bytes_in_use() const {
  return labels_.size() * sizeof(Label) + uses_.size() * sizeof(std::int64_t);
}

void LabelSearch::begin_round(double gap) {
  gap_ = std::min(gap, relaxation_.ceiling() - standing_.target());
  round_ = {};
  labels_.assign(1, {});
  uses_.assign(limits_, 0);
}

inline bool LabelSearch::is_within_gap(double loss) {
  if (loss <= gap_) return true;
  round_.beyond_gap = std::min(round_.beyond_gap, loss);
  return false;
}

inline bool LabelSearch::can_keep_limits(Index label, Index arc) const {
  const std::int64_t* before = uses_of(label);
  const std::int64_t* added = graph_.uses_of(arc);
  const std::int64_t* after = relaxation_.least_uses(graph_.arcs[arc].head);
  for (std::size_t limit = 0; limit < limits_; ++limit) {
    if (before[limit] + added[limit] + after[limit] > graph_.capacity[limit]) return false;
  }
  return true;
}

inline LabelSearch::Label LabelSearch::extend(Index label, Index arc, double loss) const {
  const Label& parent = labels_[label];
  return {parent.score + graph_.arcs[arc].score, loss, parent.first_use + *graph_.uses_of(arc), label, arc};
}

inline void LabelSearch::keep(const Label& label) {
  labels_.push_back(label);
  for (std::size_t limit = 0; limit < limits_; ++limit) {
    uses_.push_back(uses_of(label.parent)[limit] + graph_.uses_of(label.arc)[limit]);
  }
}

void LabelSearch::truncate_labels(std::size_t count) {
  labels_.resize(count);
  uses_.resize(count * limits_);
}

void LabelSearch::find_completion(Index state) {
  for (; state != StateGraph::end && states_[state].lossless_arc == no_index;
       state = graph_.arcs[states_[state].lossless_arc].head) {
    states_[state].lossless_arc = relaxation_.lossless_arc(state);
    unfinished_.push_back(state);
  }
  for (; !unfinished_.empty(); unfinished_.pop_back()) {
    const Index tail = unfinished_.back();
    const Index arc = states_[tail].lossless_arc;
    const Index head = graph_.arcs[arc].head;
    states_[tail].completion_score = graph_.arcs[arc].score + states_[head].completion_score;
    for (std::size_t limit = 0; limit < limits_; ++limit) {
      completion_uses_[tail * limits_ + limit] = std::min(
          graph_.capacity[limit] + 1, graph_.uses_of(arc)[limit] + completion_uses_[head * limits_ + limit]);
    }
  }
}

// A label and the lossless path from its state may make a better plan, which narrows the gap at once.
inline void LabelSearch::try_completion(Index label, Index state) {
  if (states_[state].lossless_arc == no_index) find_completion(state);
  const double score = labels_[label].score + states_[state].completion_score;
  if (score <= standing_.score + standing_.rounding) return;
  for (std::size_t limit = 0; limit < limits_; ++limit) {
    if (uses_of(label)[limit] + completion_uses_[state * limits_ + limit] > graph_.capacity[limit]) return;
  }
  std::vector<Index>& path = standing_.path;
  path.clear();
  for (; label != 0; label = labels_[label].parent) path.push_back(labels_[label].arc);
  for (; state != StateGraph::end; state = graph_.arcs[path.back()].head)
    path.push_back(states_[state].lossless_arc);
  standing_.score = score;
  standing_.report(budget_);
  budget_.spend(path.size() / 2);
  gap_ = std::min(gap_, relaxation_.ceiling() - standing_.target());
}

bool LabelSearch::gather_offers(Index state, std::size_t width) {
  offers_.clear();
  for (Index next = states_[state].invitations; next != no_index; next = invitations_[next].next) {
    const Invitation& invitation = invitations_[next];
    const StateInfo& tail = states_[invitation.tail];
    const double arc_loss = relaxation_.loss(invitation.tail, invitation.arc);
    for (Index label = tail.first_label; label < tail.end_label; ++label) {
      const double loss = labels_[label].loss + arc_loss;
      if (can_keep_limits(label, invitation.arc) && is_within_gap(loss)) {
        offers_.push_back(extend(label, invitation.arc, loss));
      }
    }
    if (!budget_.spend(1 + tail.end_label - tail.first_label)) return false;
    if (offers_.size() > 3 * width && !thin_offers(state, width)) return false;
  }
  return offers_.size() < 2 || thin_offers(state, width);
}

bool LabelSearch::thin_offers(Index state, std::size_t width) {
  constexpr std::size_t work_per_sorted_offer = 5;
  std::ranges::sort(offers_, [](const Label& a, const Label& b) {
    return a.score != b.score ? a.score > b.score : a.first_use < b.first_use;
  });
  if (!budget_.spend(work_per_sorted_offer * offers_.size()) || !drop_dominated_offers()) return false;
  if (offers_.size() > width) keep_promising_offers(state, width);
  return true;
}

// By loss alone the labels would drift to where no good plan keeps the limits, so it also counts how far a
// label's completion lands from them. That counts for more as fewer states are left to make up for it.
void LabelSearch::keep_promising_offers(Index state, std::size_t width) {
  find_completion(state);
  const double urgency = 2 / std::pow(state + 1.0, 0.4);
  ranked_offers_.clear();
  for (const Label& offer : offers_) {
    double miss = 0;
    for (std::size_t limit = 0; limit < limits_; ++limit) {
      const auto capacity = static_cast<double>(graph_.capacity[limit]);
      const double excess =
          static_cast<double>(uses_of(offer.parent)[limit] + graph_.uses_of(offer.arc)[limit]) +
          static_cast<double>(completion_uses_[state * limits_ + limit]) - capacity;
      miss += relaxation_.price(limit) * std::abs(excess) + gap_ * std::max(0.0, excess) / (capacity + 1);
    }
    ranked_offers_.emplace_back(offer.loss + urgency * miss, offer);
  }
  const auto first_dropped = ranked_offers_.begin() + static_cast<std::ptrdiff_t>(width);
  std::ranges::nth_element(ranked_offers_, first_dropped, {}, &std::pair<double, Label>::first);
  offers_.clear();
  for (const auto& [rank, offer] : ranked_offers_) {
    if (offers_.size() < width) {
      offers_.push_back(offer);
    } else {
      round_.beyond_width = std::min(round_.beyond_width, offer.loss);
    }
  }
}

// The offers stand in the order of falling score.
bool LabelSearch::drop_dominated_offers() {
  std::size_t kept = 0;
  if (limits_ == 1) {
    for (const Label& offer : offers_) {
      if (kept == 0 || offer.first_use < offers_[kept - 1].first_use) offers_[kept++] = offer;
    }
    offers_.resize(kept);
    return true;
  }
  // Comparing all pairs would cost more than the labels that it saves.
  constexpr std::size_t most_rivals = 64;
  offer_uses_.resize(offers_.size() * limits_);
  for (const Label& offer : offers_) {
    std::int64_t* uses = &offer_uses_[kept * limits_];
    std::transform(uses_of(offer.parent), uses_of(offer.parent) + limits_, graph_.uses_of(offer.arc), uses,
                   std::plus());
    const std::size_t rivals = std::min(kept, most_rivals);
    bool is_dominated = false;
    for (std::size_t back = 1; back <= rivals && !is_dominated; ++back) {
      is_dominated = std::equal(uses, uses + limits_, uses - back * limits_, std::greater_equal());
    }
    if (!is_dominated) offers_[kept++] = offer;
    if (!budget_.spend(1 + rivals / 2)) return false;
  }
  offers_.resize(kept);
  return true;
}

void LabelSearch::invite_successors(Index state) {
  double least_loss = HUGE_VAL;
  for (Index label = states_[state].first_label; label < states_[state].end_label; ++label) {
    try_completion(label, state);
    least_loss = std::min(least_loss, labels_[label].loss);
  }
  for (Index arc = graph_.first_arc[state]; arc < graph_.first_arc[state + 1]; ++arc) {
    if (!is_within_gap(least_loss + relaxation_.loss(state, arc))) continue;
    Index& first = states_[graph_.arcs[arc].head].invitations;
    invitations_.push_back({state, arc, first});
    first = static_cast<Index>(invitations_.size() - 1);
  }
  budget_.spend(1 + (graph_.first_arc[state + 1] - graph_.first_arc[state]) / 4);
}

std::optional<LabelSearch::Round> LabelSearch::search_breadth_first(double gap, std::size_t width,
                                                                    std::size_t bytes) {
  begin_round(gap);
  invitations_.clear();
  states_.back().end_label = 1;
  invite_successors(graph_.start());
  for (Index state = graph_.start(); state-- > 0;) {
    StateInfo& info = states_[state];
    if (info.invitations == no_index) continue;
    if (!gather_offers(state, width) || bytes_in_use() > bytes) return std::nullopt;
    info.invitations = no_index;
    if (offers_.empty()) continue;
    info.first_label = static_cast<Index>(labels_.size());
    for (const Label& offer : offers_) keep(offer);
    info.end_label = static_cast<Index>(labels_.size());
    invite_successors(state);
  }
  return round_;
}

std::optional<LabelSearch::Round> LabelSearch::search_depth_first(double gap) {
  begin_round(gap);
  Index state = graph_.start();
  Index arc = graph_.first_arc[state];
  while (budget_.spend()) {
    const auto label = static_cast<Index>(labels_.size() - 1);
    if (arc == graph_.first_arc[state + 1]) {
      if (label == 0) return round_;
      arc = labels_[label].arc + 1;
      state = label == 1 ? graph_.start() : graph_.arcs[labels_[label - 1].arc].head;
      truncate_labels(label);
      continue;
    }
    const double loss = labels_[label].loss + relaxation_.loss(state, arc);
    if (can_keep_limits(label, arc) && is_within_gap(loss)) {
      keep(extend(label, arc, loss));
      state = graph_.arcs[arc].head;
      arc = graph_.first_arc[state];
      try_completion(label + 1, state);
    } else {
      ++arc;
    }
  }
  return std::nullopt;
}

}  // namespace qcws::select::routes
