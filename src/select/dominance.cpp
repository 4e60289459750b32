#include "select/dominance.h"

#include <algorithm>
#include <string_view>
#include <tuple>
#include <unordered_map>

namespace qcws::select {
namespace {

bool is_no_worse(const CandidateTable& table, const Limit& limit, std::size_t a, std::size_t b) {
  switch (limit.kind) {
    case Limit::Kind::time:
      return table.time[a] <= table.time[b];
    case Limit::Kind::cost:
      return table.cost[a] <= table.cost[b];
    case Limit::Kind::availability:
      return table.availability[a] >= table.availability[b];
    case Limit::Kind::reliability:
      return table.reliability[a] >= table.reliability[b];
    case Limit::Kind::use:
      return table.uses[limit.use][a] <= table.uses[limit.use][b];
  }
  return false;
}

// Visits a step's candidates from the best score down, and holds each against those kept before it.
class DominanceFilter {
 public:
  explicit DominanceFilter(const Problem& problem) : problem_(problem), table_(problem.candidates) {}

  // `rivals` steps may want a level's slots at the same time.
  void keep_undominated(std::size_t step, std::int64_t rivals, std::vector<std::size_t>& kept) {
    rank(step);
    const auto start = static_cast<std::ptrdiff_t>(kept.size());
    for (std::size_t i = 0; i < ranked_.size(); ++i) {
      const std::size_t row = ranked_[i].row;
      if (i == 0 || ranked_[i].place != ranked_[i - 1].place) substitutes_.clear();
      if (has_substitute(row)) continue;
      kept.push_back(row);
      if (table_.origin[row].free_slots >= rivals) substitutes_.push_back(row);
    }
    std::sort(kept.begin() + start, kept.end());
  }

 private:
  struct Ranked {
    std::size_t place = 0;  // candidates in different places pay for different hops
    double score = 0;
    std::size_t row = 0;
  };

  void rank(std::size_t step) {
    ranked_.clear();
    for (std::size_t row = problem_.first_candidate[step]; row < problem_.first_candidate[step + 1]; ++row) {
      const auto& origin = table_.origin[row];
      const std::size_t place = 2 * std::size_t{origin.site} + (origin.time_is_measured ? 1 : 0);
      ranked_.push_back({problem_.transfer == Transfer::direct ? place : 0, table_.score[row], row});
    }
    std::ranges::sort(ranked_, [this](const Ranked& a, const Ranked& b) {
      if (a.place != b.place) return a.place < b.place;
      if (a.score != b.score) return a.score > b.score;
      return std::tie(table_.time[a.row], table_.cost[a.row], a.row) <
             std::tie(table_.time[b.row], table_.cost[b.row], b.row);
    });
  }

  // The latest substitutes are the thriftiest. Under one limit the very latest decides.
  bool has_substitute(std::size_t row) const {
    const bool minds_time = problem_.objective == Objective::time;
    const std::size_t reach = problem_.limits.size() + (minds_time ? 1 : 0) <= 1 ? 1 : most_comparisons;
    const auto count = static_cast<std::ptrdiff_t>(std::min(reach, substitutes_.size()));
    return std::any_of(substitutes_.rbegin(), substitutes_.rbegin() + count, [&](std::size_t better) {
      if (minds_time && table_.time[better] > table_.time[row]) return false;
      return std::ranges::all_of(problem_.limits,
                                 [&](const Limit& limit) { return is_no_worse(table_, limit, better, row); });
    });
  }

  static constexpr std::size_t most_comparisons = 64;

  const Problem& problem_;
  const CandidateTable& table_;
  std::vector<Ranked> ranked_;
  std::vector<std::size_t> substitutes_;
};

}  // namespace

void prune_dominated(Problem& problem) {
  const auto has_choice = [](std::size_t first, std::size_t end) { return end - first > 1; };
  if (std::ranges::adjacent_find(problem.first_candidate, has_choice) == problem.first_candidate.end())
    return;
  std::unordered_map<std::string_view, std::int64_t> steps_of_class;
  if (problem.contains(Activity::Kind::flow)) {
    for (const Step& step : problem.steps) ++steps_of_class[step.activity->service_class];
  }
  DominanceFilter filter(problem);
  std::vector<std::size_t> kept;
  kept.reserve(problem.candidates.size());
  std::vector<std::size_t> first(problem.steps.size() + 1);
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    const std::int64_t rivals =
        steps_of_class.empty() ? 1 : steps_of_class[problem.steps[step].activity->service_class];
    filter.keep_undominated(step, rivals, kept);
    first[step + 1] = kept.size();
  }
  problem.first_candidate = std::move(first);
  problem.candidates.keep_rows(kept);
}

}  // namespace qcws::select
