#include "select/routes/relaxation.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "select/routes/path_mixture.h"

namespace qcws::select::routes {
namespace {

constexpr double relative_rounding = 2e-14;

// The greatest common divisor of the scores, if all are whole millionths as costs are, and otherwise 0.
double score_divisor(const StateGraph& graph) {
  constexpr auto per_unit = static_cast<double>(millionths_per_unit);
  std::int64_t divisor = 0;
  for (const Arc& arc : graph.arcs) {
    const double millionths = std::abs(arc.score) * per_unit;
    if (millionths == 0) continue;
    if (millionths > 0x1p46) return 0;
    const std::int64_t whole = std::llrint(millionths);
    if (std::abs(millionths - static_cast<double>(whole)) > 1e-15 * millionths) return 0;
    if (divisor == 0 || whole % divisor != 0) divisor = std::gcd(divisor, whole);
  }
  return static_cast<double>(divisor) / per_unit;
}

template <typename Payment>
void find_best_to_go(const StateGraph& graph, double* to_go, double* through, const Payment& payment) {
  const Arc* arcs = graph.arcs.data();
  Index arc = 0;
  for (Index state = 1; state < graph.state_count(); ++state) {
    double best = -HUGE_VAL;
    for (const Index end = graph.first_arc[state + 1]; arc < end; ++arc) {
      const double value = arcs[arc].score - payment(arc) + to_go[arcs[arc].head];
      through[arc] = value;
      best = std::max(best, value);
    }
    to_go[state] = best;
  }
}

}  // namespace

Relaxation::Relaxation(const StateGraph& graph)
    : graph_(graph),
      prices_(graph.limit_count()),
      to_go_(graph.state_count()),
      through_(graph.arcs.size()),
      path_uses_(graph.limit_count()) {
  path_.reserve(graph.state_count());
}

void Relaxation::price_arcs() {
  const std::int64_t* uses = graph_.uses.data();
  const std::size_t limits = graph_.limit_count();
  if (std::ranges::all_of(prices_, [](double price) { return price == 0; })) {
    find_best_to_go(graph_, to_go_.data(), through_.data(), [](Index) { return 0.0; });
  } else if (limits == 1) {
    find_best_to_go(graph_, to_go_.data(), through_.data(),
                    [uses, price = prices_[0]](Index arc) { return price * static_cast<double>(uses[arc]); });
  } else {
    std::ranges::fill(through_, 0.0);
    for (std::size_t limit = 0; limit < limits; ++limit) {
      const double price = prices_[limit];
      if (price == 0) continue;
      for (std::size_t arc = 0; arc < through_.size(); ++arc) {
        through_[arc] += price * static_cast<double>(uses[arc * limits + limit]);
      }
    }
    find_best_to_go(graph_, to_go_.data(), through_.data(), [this](Index arc) { return through_[arc]; });
  }
  const double refund = std::inner_product(prices_.begin(), prices_.end(), graph_.capacity.begin(), 0.0);
  ceiling_ = to_go_.back() + refund;
  rounding_ = relative_rounding * (std::abs(to_go_.back()) + refund);
}

Index Relaxation::lossless_arc(Index state) const {
  Index arc = graph_.first_arc[state];
  while (through_[arc] < to_go_[state]) ++arc;
  return arc;
}

// Returns the lowest score of any path.
double Relaxation::find_least_uses() {
  const std::size_t limits = graph_.limit_count();
  least_uses_.resize(graph_.state_count() * limits);
  std::vector<double> worst(graph_.state_count());
  for (Index state = 1; state < graph_.state_count(); ++state) {
    const Index first = graph_.first_arc[state];
    const Index end = graph_.first_arc[state + 1];
    double lowest = HUGE_VAL;
    for (Index arc = first; arc < end; ++arc) {
      lowest = std::min(lowest, graph_.arcs[arc].score + worst[graph_.arcs[arc].head]);
    }
    worst[state] = lowest;
    for (std::size_t limit = 0; limit < limits; ++limit) {
      std::int64_t least = graph_.capacity[limit] + 1;
      for (Index arc = first; arc < end; ++arc) {
        least = std::min(least, graph_.uses_of(arc)[limit] + least_uses(graph_.arcs[arc].head)[limit]);
      }
      least_uses_[state * limits + limit] = least;
    }
  }
  return worst.back();
}

Index Relaxation::thriftiest_arc(Index state, std::size_t limit) const {
  Index arc = graph_.first_arc[state];
  while (graph_.uses_of(arc)[limit] + least_uses(graph_.arcs[arc].head)[limit] > least_uses(state)[limit])
    ++arc;
  return arc;
}

template <typename NextArc>
double Relaxation::try_path(Standing& standing, const NextArc& next_arc) {
  path_.clear();
  double score = 0;
  for (Index state = graph_.start(); state != StateGraph::end; state = graph_.arcs[path_.back()].head) {
    path_.push_back(next_arc(state));
    score += graph_.arcs[path_.back()].score;
  }
  bool fits = true;
  for (std::size_t limit = 0; limit < graph_.limit_count(); ++limit) {
    constexpr std::int64_t far_too_much = std::int64_t{1} << 62;  // only a floor's shares can come to it
    std::int64_t used = 0;
    for (const Index arc : path_) used = std::min(far_too_much, used + graph_.uses_of(arc)[limit]);
    path_uses_[limit] = static_cast<double>(used);
    fits = fits && used <= graph_.capacity[limit];
  }
  if (fits && score > standing.score) {
    standing.score = score;
    standing.path = path_;
  }
  return score;
}

double Relaxation::try_prices(Standing& standing) {
  price_arcs();
  return try_path(standing, [this](Index state) { return lossless_arc(state); });
}

void Relaxation::tighten(Standing& standing, Budget& budget) {
  standing.bound = try_prices(standing);
  if (standing.found()) return;
  standing.worst = find_least_uses();
  for (std::size_t limit = 0; limit < graph_.limit_count(); ++limit) {
    if (least_uses(graph_.start())[limit] > graph_.capacity[limit]) standing.bound = -HUGE_VAL;
  }
  if (standing.is_settled()) return;
  standing.divisor = score_divisor(graph_);
  search_prices(standing, budget);
}

void Relaxation::search_prices(Standing& standing, Budget& budget) {
  constexpr double penalty_spreads = 1e3;
  constexpr double slack_worth_leaving = 0.02;
  const std::size_t limits = graph_.limit_count();
  const double spread = standing.bound - standing.worst;
  standing.rounding = rounding_;
  PathMixture mixture(graph_.capacity, standing.worst - (spread > rounding_ ? penalty_spreads * spread : 1));
  mixture.add_path(standing.bound, path_uses_);
  for (std::size_t limit = 0; limit < limits; ++limit) {
    const double score = try_path(standing, [&](Index state) { return thriftiest_arc(state, limit); });
    mixture.add_path(score, path_uses_);
  }

  std::vector<double> best_prices = prices_;
  std::vector<double> next_prices(limits);
  for (std::size_t pass = 0; pass < 20 + 20 * limits; ++pass) {
    standing.report(budget);
    if (standing.is_settled() || !budget.spend(graph_.uses.size() / 4 + 1)) return;
    const double mixed = mixture.solve(next_prices, standing.rounding);
    const double open = standing.found() ? mixed - standing.score : spread / penalty_spreads;
    if (standing.bound - mixed <= slack_worth_leaving * open + standing.rounding || next_prices == prices_)
      break;
    prices_ = next_prices;
    mixture.add_path(try_prices(standing), path_uses_);
    // A bound must gain more than its own rounding, which high prices make large.
    if (ceiling_ + rounding_ < standing.bound) {
      standing.bound = ceiling_;
      standing.rounding = rounding_;
      best_prices = prices_;
    }
  }
  if (prices_ == best_prices) return;
  prices_ = best_prices;
  price_arcs();
}

}  // namespace qcws::select::routes
