#include "select/frontier.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <queue>
#include <tuple>

#include "select/automatic.h"
#include "select/build_problem.h"
#include "select/evaluate.h"

namespace qcws::select {
namespace {

// Equal scores can differ by rounding, as when two steps swap their levels.
bool scores_above(const Plan& plan, const Plan& other) {
  return plan.score > other.score + 1e-12 * std::max(1.0, std::abs(other.score));
}

class FrontierSearch {
 public:
  FrontierSearch(Problem problem, const Catalog& catalog, std::size_t most_points,
                 const KeepGoing& keep_going)
      : problem_(std::move(problem)), catalog_(catalog), most_points_(most_points), keep_going_(keep_going) {}

  // Whether the frontier is complete.
  bool search(const Plan& loosest, const Plan& fastest) {
    add_point(loosest);
    bool proved = loosest.status == PlanStatus::optimal;
    const Duration tightest = fastest.status == PlanStatus::optimal ? fastest.time : Duration::zero();
    if (tightest < loosest.time) {
      open({tightest + tick, loosest.time - tick});
      if (!probe({tightest, tightest}, proved)) return false;
    }
    while (!gaps_.empty()) {
      const Gap gap = gaps_.top();
      gaps_.pop();
      if (!probe(gap, proved)) return false;
    }
    return proved;
  }

  std::vector<Plan> take_points() {
    std::vector<Plan> points;
    points.reserve(points_.size());
    for (auto& [time, plan] : points_) points.push_back(std::move(plan));
    return points;
  }

 private:
  static constexpr Duration tick{1};

  // Deadlines whose best plan is not known.
  struct Gap {
    Duration first{};
    Duration last{};
    bool may_be_empty = false;  // then one solve at `last` can close it, where halving would take many

    bool operator<(const Gap& other) const {
      return std::tuple(last - first, first) < std::tuple(other.last - other.first, other.first);
    }
  };

  void open(const Gap& gap) {
    if (gap.first <= gap.last) gaps_.push(gap);
  }

  // A plan that is best at a deadline is so for all down to its own time. False if the search must end.
  bool probe(const Gap& gap, bool& proved) {
    if (keep_going_ && !keep_going_({})) return false;
    const Duration deadline = gap.may_be_empty ? gap.last : gap.first + (gap.last - gap.first) / 2;
    std::ranges::find(problem_.limits, Limit::Kind::time, &Limit::kind)->most = deadline.count();
    Budget budget(keep_going_);
    Plan plan = make_plan(problem_, solve(problem_, budget), catalog_);
    plan.algorithm = "auto";
    proved = proved && (plan.status == PlanStatus::optimal || plan.status == PlanStatus::infeasible);
    const bool is_inside = plan.found() && plan.time >= gap.first;
    open({deadline + tick, gap.last, !is_inside});
    if (is_inside) open({gap.first, plan.time - tick});
    return !plan.found() || add_point(plan);
  }

  // False if there is no room for it.
  bool add_point(const Plan& plan) {
    const auto slower = points_.upper_bound(plan.time);
    if (slower != points_.begin() && !scores_above(plan, std::prev(slower)->second)) return true;
    auto beaten = points_.lower_bound(plan.time);
    while (beaten != points_.end() && !scores_above(beaten->second, plan)) beaten = points_.erase(beaten);
    if (points_.size() >= most_points_) return false;
    points_.emplace(plan.time, plan);
    return true;
  }

  Problem problem_;
  const Catalog& catalog_;
  std::size_t most_points_;
  const KeepGoing& keep_going_;
  std::priority_queue<Gap> gaps_;
  std::map<Duration, Plan> points_;
};

}  // namespace

Frontier find_frontier(const Activity& body, Requirements requirements, const Catalog& catalog,
                       std::size_t most_points, const KeepGoing& keep_going, const AdjustCandidates& adjust) {
  const Options options{.adjust = adjust, .keep_going = keep_going};
  Frontier frontier{.loosest = find_plan(body, requirements, catalog, options)};
  if (!frontier.loosest.found()) {
    frontier.is_complete = frontier.loosest.status == PlanStatus::infeasible;
    return frontier;
  }
  requirements.max_time = frontier.loosest.time;
  FrontierSearch search(build_problem(body, requirements, catalog, options), catalog, most_points,
                        keep_going);
  requirements.objective = Objective::time;
  frontier.is_complete = search.search(frontier.loosest, find_plan(body, requirements, catalog, options));
  frontier.points = search.take_points();
  return frontier;
}

}  // namespace qcws::select
