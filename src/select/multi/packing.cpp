#include "select/multi/packing.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace qcws::select::multi {
namespace {

// How often a node runs, through all the loops around it.
struct Rounds {
  std::uint64_t most = 1;  // wraps only where all that it multiplies is 0
  double most_as_power = 1;
  double expected = 1;
};

struct Repetition {
  std::vector<Rounds> of_step;
  std::int64_t waiting = 0;
  double multiplications = 0;  // the roundings that can build up in a product of probabilities
};

std::int64_t times(std::int64_t amount, const Rounds& rounds) {
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(amount) * rounds.most);
}

void count_rounds(const Problem& problem, const Node& node, Rounds rounds, Repetition& repetition) {
  const Activity& activity = *node.activity;
  repetition.multiplications += rounds.most_as_power;
  if (node.kind() == Activity::Kind::invoke) repetition.of_step[node.step] = rounds;
  if (node.kind() == Activity::Kind::wait) repetition.waiting += times(activity.duration.count(), rounds);
  if (node.kind() == Activity::Kind::while_) {
    rounds.most *= static_cast<std::uint64_t>(activity.max_iterations);
    rounds.most_as_power *= static_cast<double>(activity.max_iterations);
    rounds.expected *= activity.expected_iterations;
  }
  for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
    count_rounds(problem, problem.nodes[child], rounds, repetition);
  }
}

// Each of these two fills one limit's weights, by candidate, and returns its room.
std::int64_t weigh_amounts(const Problem& problem, const Limit& limit, const Repetition& repetition,
                           std::span<std::int64_t> weights) {
  const bool is_time = limit.kind == Limit::Kind::time;
  const auto& amounts = limit.amounts_in(problem.candidates);
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    for (std::size_t row = problem.first_candidate[step]; row < problem.first_candidate[step + 1]; ++row) {
      weights[row] = times(amounts[row], repetition.of_step[step]);
    }
  }
  constexpr std::int64_t above_any_total = std::int64_t{3} << 60;
  return std::min(limit.most, above_any_total) - (is_time ? repetition.waiting : 0);
}

std::int64_t weigh_probabilities(const Problem& problem, const Limit& limit, const Repetition& repetition,
                                 std::span<std::int64_t> weights) {
  constexpr double room = 0x1p56;
  constexpr double rounding = 2 * std::numeric_limits<double>::epsilon();
  if (limit.least <= 0) return 0;
  const double exact = -std::log(limit.least * (1 - probability_tolerance));
  const double allowed = exact + rounding * (repetition.multiplications + 4 * exact);
  if (allowed <= 0) return -1;
  const auto& probabilities = limit.probabilities_in(problem.candidates);
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    const double scale = repetition.of_step[step].most_as_power / allowed * room;
    if (scale == 0) continue;
    for (std::size_t row = problem.first_candidate[step]; row < problem.first_candidate[step + 1]; ++row) {
      weights[row] = static_cast<std::int64_t>(std::min(2 * room, -std::log(probabilities[row]) * scale));
    }
  }
  return static_cast<std::int64_t>(room);
}

// Takes each step's least weight out of its weights and out of the room, then rounds the room down to what
// the weights can add up to. Negative if even the least do not fit.
std::int64_t tighten(const Problem& problem, std::span<std::int64_t> weights, std::int64_t room) {
  std::int64_t divisor = 0;
  for (std::size_t step = 0; step < problem.steps.size() && room >= 0; ++step) {
    const std::size_t first = problem.first_candidate[step];
    const auto of_step = weights.subspan(first, problem.first_candidate[step + 1] - first);
    const std::int64_t least = std::ranges::min(of_step);
    room -= least;
    for (std::int64_t& weight : of_step) {
      weight -= least;
      if (divisor == 0 || (divisor > 1 && weight % divisor != 0)) divisor = std::gcd(divisor, weight);
    }
  }
  return room > 0 && divisor > 1 ? room - room % divisor : room;
}

// Keeps the candidates that fit on their own. `weights` is by limit, then by candidate.
bool gather_items(const Problem& problem, const Repetition& repetition,
                  const std::vector<std::int64_t>& weights, Packing& packing) {
  const std::size_t rows = problem.candidates.size();
  const auto resize = [&](std::size_t items) {
    packing.row.resize(items);
    packing.step_of.resize(items);
    packing.score.resize(items);
    packing.weight.resize(items * packing.limits);
    packing.share.resize(items * packing.limits);
  };
  resize(rows);
  packing.first.resize(problem.steps.size() + 1);
  Item item = 0;
  for (std::uint32_t step = 0; step < problem.steps.size(); ++step) {
    for (std::size_t row = problem.first_candidate[step]; row < problem.first_candidate[step + 1]; ++row) {
      bool fits = true;
      for (std::size_t k = 0; k < packing.limits; ++k) {
        const std::int64_t weight = weights[k * rows + row];
        fits = fits && weight <= packing.room[k];
        packing.weight[item * packing.limits + k] = weight;
        packing.share[item * packing.limits + k] =
            static_cast<double>(weight) / static_cast<double>(std::max<std::int64_t>(1, packing.room[k]));
      }
      packing.row[item] = row;
      packing.step_of[item] = step;
      packing.score[item] = problem.candidates.score[row] * repetition.of_step[step].expected;
      if (fits) ++item;
    }
    if (item == packing.first[step]) return false;
    packing.first[step + 1] = item;
  }
  resize(item);
  return true;
}

// Scores that are costs are whole millionths, so a better plan is better by their common divisor.
double common_divisor(const std::vector<double>& scores) {
  constexpr auto per_unit = static_cast<double>(millionths_per_unit);
  std::int64_t divisor = 0;
  for (const double score : scores) {
    const double millionths = std::abs(score) * per_unit;
    if (millionths > 1e13) return 0;
    const std::int64_t whole = std::llround(millionths);
    if (std::abs(millionths - static_cast<double>(whole)) > millionths * 1e-15) return 0;
    if (divisor == 0 || whole % divisor != 0) divisor = std::gcd(divisor, whole);
  }
  return static_cast<double>(divisor) / per_unit;
}

void shift_scores(Packing& packing) {
  for (std::size_t step = 0; step < packing.steps(); ++step) {
    const std::span scores(packing.score.data() + packing.first[step],
                           packing.first[step + 1] - packing.first[step]);
    const auto [worst, best] = std::ranges::minmax(scores);
    for (double& score : scores) score -= best;
    packing.top_score += best;
    packing.magnitude += std::abs(best);
    packing.lowest_score += worst - best;
  }
}

}  // namespace

std::optional<Packing> make_packing(const Problem& problem) {
  if (problem.find_step_without_candidates() != nullptr) return std::nullopt;
  Repetition repetition{.of_step = std::vector<Rounds>(problem.steps.size())};
  count_rounds(problem, problem.nodes.front(), {}, repetition);

  Packing packing{.limits = problem.limits.size()};
  packing.room.resize(packing.limits);
  const std::size_t rows = problem.candidates.size();
  std::vector<std::int64_t> weights(packing.limits * rows);
  for (std::size_t k = 0; k < packing.limits; ++k) {
    const Limit& limit = problem.limits[k];
    const auto of_limit = std::span(weights).subspan(k * rows, rows);
    const auto weigh = limit.is_floor() ? weigh_probabilities : weigh_amounts;
    packing.room[k] = tighten(problem, of_limit, weigh(problem, limit, repetition, of_limit));
    if (packing.room[k] < 0) return std::nullopt;
  }
  if (!gather_items(problem, repetition, weights, packing)) return std::nullopt;
  packing.divisor = common_divisor(packing.score);
  shift_scores(packing);
  return packing;
}

}  // namespace qcws::select::multi
