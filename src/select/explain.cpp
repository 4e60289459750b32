#include "select/explain.h"

#include <algorithm>

#include "select/extremes.h"
#include "select/tighten.h"

namespace qcws::select {
namespace {

std::string written(const Limit& limit) {
  if (limit.is_floor()) return format_number(limit.least);
  return limit.kind == Limit::Kind::time ? format_duration(Duration(limit.most)) : format_amount(limit.most);
}

std::string listed(const std::vector<Limit>& limits) {
  std::string text;
  for (const Limit& limit : limits) text += (text.empty() ? "" : " and ") + limit.name + " " + written(limit);
  return text;
}

std::string without_candidates(const Step& step) {
  const std::string subject =
      "class '" + step.activity->service_class + "' of step '" + step.activity->name + "'";
  return subject + (step.has_eligible ? " has no eligible candidate at a site that is linked to home"
                                      : " has no eligible candidate");
}

std::vector<Limit> all_but(std::vector<Limit> limits, const Limit& left_out) {
  std::erase_if(limits,
                [&](const Limit& one) { return one.kind == left_out.kind && one.use == left_out.use; });
  return limits;
}

// Solves one problem under changing limits.
class Inquiry {
 public:
  Inquiry(const Problem& problem, Budget& budget)
      : limits_(problem.limits), trial_(problem), budget_(budget) {
    if (trial_.objective == Objective::time) trial_.objective = Objective::cost;
  }

  bool is_impossible(std::vector<Limit> limits) {
    trial_.limits = std::move(limits);
    const PlanStatus status = find_any(trial_, budget_).status;
    cut_short_ = cut_short_ || status == PlanStatus::unknown;
    return status == PlanStatus::infeasible;
  }

  void explain_limits(Plan& plan) {
    const std::vector<Limit> conflicting = minimal_conflict();
    std::string advice;
    for (const Limit& limit : conflicting) {
      plan.conflicts.push_back({limit.name, written(limit), ""});
      const Tightest nearest = nearest_to(limit, all_but(limits_, limit));
      if (nearest.solution.status == PlanStatus::optimal) {
        plan.conflicts.back().nearest = written(nearest.reached);
        advice += limit.kind == Limit::Kind::time ? "; the tightest possible deadline is "
                                                  : "; the nearest " + limit.name + " that works is ";
        advice += plan.conflicts.back().nearest;
      } else if (nearest.solution.found()) {
        advice += "; " + listed({nearest.reached}) + " works";
      }
    }
    if (advice.empty() && !cut_short_) advice = "; changing one limit alone does not help" + joint_advice();
    plan.reason = "no plan keeps " + listed(conflicting) + advice;
    if (cut_short_) plan.reason += "; time ran out in the search for the closest values";
  }

 private:
  std::vector<Limit> minimal_conflict() {
    std::vector<Limit> conflicting = limits_;
    for (std::size_t i = limits_.size(); i-- > 0 && conflicting.size() > 1;) {
      std::vector<Limit> fewer = all_but(conflicting, limits_[i]);
      if (is_impossible(fewer)) conflicting = std::move(fewer);
    }
    return conflicting;
  }

  Tightest nearest_to(Limit limit, std::vector<Limit> others) {
    trial_.limits = std::move(others);
    limit.most = std::numeric_limits<std::int64_t>::max();
    limit.least = 0;
    Tightest nearest = tighten(trial_, limit, budget_);
    const PlanStatus status = nearest.solution.status;
    cut_short_ = cut_short_ || status == PlanStatus::unknown || status == PlanStatus::feasible;
    return nearest;
  }

  // Keeps as many limits as it can, the earlier ones first, and then moves each of the rest as little as it
  // can.
  std::string joint_advice() {
    std::vector<Limit> kept;
    std::vector<Limit> moved;
    for (const Limit& limit : limits_) {
      kept.push_back(limit);
      if (!is_impossible(kept)) continue;
      kept.pop_back();
      moved.push_back(limit);
    }
    for (Limit& limit : moved) {
      const Tightest nearest = nearest_to(limit, kept);
      if (!nearest.solution.found()) return "";
      limit = nearest.reached;
      kept.push_back(limit);
    }
    return moved.empty() ? "" : ", but " + listed(moved) + " work together";
  }

  const std::vector<Limit>& limits_;
  Problem trial_;
  Budget& budget_;
  bool cut_short_ = false;
};

}  // namespace

void explain_infeasible(const Problem& problem, Budget& budget, Plan& plan) {
  for (const Problem* part : {&problem, problem.handlers.get()}) {
    if (part == nullptr || has_any_choice(*part)) continue;
    plan.reason = without_candidates(*part->find_step_without_candidates());
    return;
  }
  Inquiry inquiry(problem, budget);
  const bool is_direct = problem.transfer == Transfer::direct;
  const bool may_lack_any_plan =
      is_direct || problem.contains(Activity::Kind::flow) || !problem.partners.empty();
  if (problem.limits.empty() || (may_lack_any_plan && inquiry.is_impossible({}))) {
    plan.reason = is_direct ? "no links join the sites of the steps into a route from home and back"
                            : "too few slots are free for the steps that run at the same time";
    if (!problem.partners.empty()) plan.reason += ", with each partner's steps on one provider";
  } else {
    inquiry.explain_limits(plan);
  }
}

}  // namespace qcws::select
