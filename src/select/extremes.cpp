#include "select/extremes.h"

#include <algorithm>
#include <cmath>

namespace qcws::select {
namespace {

// Covers the rounding in a sum of doubles.
constexpr double sum_margin = 1e-11;

// The least or the most burden of a part of the process. The least is infinite if it has no choice.
class Extreme {
 public:
  enum class End { least, most };

  Extreme(const Problem& problem, const Limit& limit, End end)
      : problem_(problem), limit_(limit), end_(end) {}

  double of(const Node& node) const {
    using enum Activity::Kind;
    if (node.kind() == invoke) return of_step(node.step);
    if (node.kind() == wait) return is_time() ? static_cast<double>(node.activity->duration.count()) : 0;
    if (node.kind() == alternatives || (node.kind() == flow && is_time())) return of_paths(node);
    double total = 0;
    for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
      const double part = of(problem_.nodes[child]);
      total = node.kind() == switch_ ? std::max(total, part) : total + part;
    }
    if (node.kind() != while_ || std::isinf(total)) return total;
    return total *
           static_cast<double>(is_time() ? rounds_in_series(*node.activity) : node.activity->max_iterations);
  }

 private:
  bool is_time() const { return limit_.kind == Limit::Kind::time; }

  double of_step(std::size_t step) const {
    double extreme = end_ == End::least ? HUGE_VAL : 0;
    for (std::size_t row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row) {
      const double burden = burden_of(problem_.candidates, limit_, row);
      extreme = end_ == End::least ? std::min(extreme, burden) : std::max(extreme, burden);
    }
    if (end_ == End::least || problem_.transfer == Transfer::brokered) return extreme;
    const std::int64_t one_way = limit_.amount_in(problem_.network.worst_hop());
    return extreme + 2 * static_cast<double>(one_way);
  }

  double of_paths(const Node& node) const {
    const bool shortest = end_ == End::least && node.kind() == Activity::Kind::alternatives;
    const auto pick = [&](double a, double b) { return shortest ? std::min(a, b) : std::max(a, b); };
    const double nothing = shortest ? HUGE_VAL : 0;
    std::vector<double> finish(node.order.size());
    double extreme = node.order.empty() ? 0 : nothing;
    for (const std::size_t index : node.order) {
      const Node& child = problem_.nodes[index];
      double start = child.activity->predecessors.empty() ? 0 : nothing;
      for (const std::size_t before : child.activity->predecessors) start = pick(start, finish[before]);
      finish[index - node.first_child] = start + of(child);
      if (!child.has_successor) extreme = pick(extreme, finish[index - node.first_child]);
    }
    return extreme;
  }

  const Problem& problem_;
  const Limit& limit_;
  End end_;
};

}  // namespace

double burden_of(const CandidateTable& table, const Limit& limit, std::size_t row) {
  constexpr double burden_of_zero = 1000;  // beyond that of any positive double
  if (limit.is_floor()) return std::min(burden_of_zero, -std::log(limit.probabilities_in(table)[row]));
  return static_cast<double>(limit.amounts_in(table)[row]);
}

bool can_bind(const Problem& problem, const Limit& limit) {
  const double allowed = limit.is_floor() ? -std::log(limit.least) : static_cast<double>(limit.most);
  return Extreme(problem, limit, Extreme::End::most).of(problem.nodes.front()) * (1 + sum_margin) > allowed;
}

std::int64_t least_total(const Problem& problem, const Limit& limit) {
  const double least = Extreme(problem, limit, Extreme::End::least).of(problem.nodes.front());
  return static_cast<std::int64_t>(std::ceil(std::min(least * (1 - sum_margin), 0x1p62)));
}

bool has_any_choice(const Problem& problem) {
  const Limit deadline;
  return std::isfinite(Extreme(problem, deadline, Extreme::End::least).of(problem.nodes.front()));
}

}  // namespace qcws::select
