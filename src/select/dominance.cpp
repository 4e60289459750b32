#include "select/dominance.h"

#include <algorithm>
#include <numeric>
#include <tuple>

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

// For an `a` that scores at least as well as `b`. `rivals` steps may want a's slots at the same time.
bool can_replace(const Problem& problem, std::size_t a, std::size_t b, std::int64_t rivals) {
  const CandidateTable& table = problem.candidates;
  if (table.origin[a].free_slots < rivals) return false;
  if (problem.objective == Objective::time && table.time[a] > table.time[b]) return false;
  if (problem.transfer == Transfer::direct &&
      (table.origin[a].site != table.origin[b].site ||
       table.origin[a].time_is_measured != table.origin[b].time_is_measured)) {
    return false;
  }
  return std::ranges::all_of(problem.limits,
                             [&](const Limit& limit) { return is_no_worse(table, limit, a, b); });
}

std::vector<std::size_t> undominated(const Problem& problem, std::size_t step, std::int64_t rivals) {
  const CandidateTable& table = problem.candidates;
  std::vector<std::size_t> rows(problem.first_candidate[step + 1] - problem.first_candidate[step]);
  std::iota(rows.begin(), rows.end(), problem.first_candidate[step]);
  std::ranges::sort(rows, {}, [&](std::size_t row) {
    return std::tuple(-table.score[row], table.time[row], table.cost[row], row);
  });
  std::vector<std::size_t> kept;
  for (const std::size_t row : rows) {
    const auto replaces = [&](std::size_t better) { return can_replace(problem, better, row, rivals); };
    if (std::ranges::none_of(kept, replaces)) kept.push_back(row);
  }
  std::ranges::sort(kept);
  return kept;
}

}  // namespace

void prune_dominated(Problem& problem) {
  const bool has_flow = problem.contains(Activity::Kind::flow);
  const auto class_of = [](const Step& step) -> const std::string& { return step.activity->service_class; };
  std::vector<std::size_t> kept;
  std::vector<std::size_t> first = {0};
  for (std::size_t step = 0; step < problem.steps.size(); ++step) {
    const std::int64_t rivals =
        has_flow ? std::ranges::count(problem.steps, class_of(problem.steps[step]), class_of) : 1;
    for (const std::size_t row : undominated(problem, step, rivals)) kept.push_back(row);
    first.push_back(kept.size());
  }
  problem.first_candidate = std::move(first);
  problem.candidates.for_each_array([&](auto& array) {
    for (std::size_t row = 0; row < kept.size(); ++row) array[row] = array[kept[row]];
    array.resize(kept.size());
  });
}

}  // namespace qcws::select
