#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "select/routes/state_graph.h"

namespace qcws::select::routes {

// Writes a StateGraph from its end to its start, so that dead ends need never become states.
class StateWriter {
 public:
  StateWriter(const Problem& problem, std::size_t usual_states, std::size_t usual_arcs) : problem_(problem) {
    graph_.capacity.reserve(problem.limits.size());
    for (const Limit& limit : problem.limits) graph_.capacity.push_back(capacity_of(limit));
    amounts_.reserve(problem.limits.size());
    for (const Limit& limit : problem.limits) amounts_.push_back(amounts_of(limit));
    graph_.first_arc.reserve(usual_states + 2);
    graph_.first_arc.assign(2, 0);
    resize_arcs(usual_arcs);
  }

  std::size_t arc_count() const { return arc_count_; }
  bool has_open_arcs() const { return arc_count_ > graph_.first_arc.back(); }

  // A hop, a wait, or a mere way on.
  void add_passage(Index head, Hop hop = {}, double score = 0) {
    std::int64_t* uses = add_arc(score, head, no_index);
    for (const Limit& limit : problem_.limits) *uses++ = limit.amount_in(hop);
  }

  void add_candidate(Index row, const StepGraph::Vertex& vertex, Index head) {
    const std::int64_t rounds = vertex.rounds;
    std::int64_t* uses = add_arc(problem_.candidates.score[row] * vertex.expected_rounds, head, row);
    const Limit* limit = problem_.limits.data();
    for (const std::int64_t* amounts : amounts_) {
      *uses++ = amounts != nullptr ? amounts[row] * rounds : use_of_floor(*limit, row, rounds);
      ++limit;
    }
  }

  // The new state has the arcs added since the state before it.
  Index close_state() {
    graph_.first_arc.push_back(static_cast<Index>(arc_count_));
    return graph_.start();
  }

  // The arcs still open become those of the start.
  StateGraph finish() {
    graph_.has_path = has_open_arcs();
    close_state();
    resize_arcs(arc_count_);
    return std::move(graph_);
  }

 private:
  static constexpr std::int64_t largest_capacity = std::int64_t{1} << 61;
  // A floor's logarithm is cut into this many parts, which is as fine as a double is.
  static constexpr std::int64_t floor_capacity = std::int64_t{1} << 52;

  static std::int64_t capacity_of(const Limit& limit) {
    if (!limit.is_floor()) return std::clamp<std::int64_t>(limit.most, -1, largest_capacity);
    return limit.least * (1 - probability_tolerance) > 1 ? -1 : floor_capacity;
  }

  void resize_arcs(std::size_t count) {
    graph_.arcs.resize(count);
    graph_.uses.resize(count * graph_.limit_count());
  }

  // Returns where its uses go.
  std::int64_t* add_arc(double score, Index head, Index candidate) {
    if (arc_count_ == graph_.arcs.size()) resize_arcs(arc_count_ + arc_count_ / 2 + 1);
    graph_.arcs[arc_count_] = {score, head, candidate};
    return graph_.uses.data() + arc_count_++ * graph_.limit_count();
  }

  static std::int64_t share_of_floor(double probability, std::int64_t rounds, double least) {
    const double lowest = least * (1 - probability_tolerance);
    if (lowest <= 0 || rounds == 0) return 0;
    if (probability < lowest) return floor_capacity + 1;
    if (probability >= 1) return 0;
    const double share = static_cast<double>(rounds) * std::log(probability) / std::log(lowest);
    return std::llround(std::min(share, 2.0) * floor_capacity);
  }

  const std::int64_t* amounts_of(const Limit& limit) const {
    return limit.is_floor() ? nullptr : limit.amounts_in(problem_.candidates).data();
  }

  std::int64_t use_of_floor(const Limit& limit, Index row, std::int64_t rounds) const {
    return share_of_floor(limit.probabilities_in(problem_.candidates)[row], rounds, limit.least);
  }

  const Problem& problem_;
  std::vector<const std::int64_t*> amounts_;  // by limit, then by candidate; null for a floor
  StateGraph graph_;
  std::size_t arc_count_ = 0;
};

}  // namespace qcws::select::routes
