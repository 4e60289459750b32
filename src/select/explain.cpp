#include "select/explain.h"

#include <algorithm>
#include <optional>

#include "select/dominance.h"
#include "select/evaluate.h"
#include "select/exhaustive.h"
#include "select/pipeline.h"
#include "select/slots.h"

namespace qcws::select {
namespace {

std::string written(const Limit& limit) {
  if (limit.is_floor()) return format_number(limit.least);
  return limit.kind == Limit::Kind::time ? format_duration(Duration(limit.most)) : format_amount(limit.most);
}

// What the choices seen so far say about why there is no plan.
class Survey {
 public:
  explicit Survey(const Problem& problem)
      : problem_(problem), evaluator_(problem), nearest_(problem.limits.size()) {}

  void add(const Choice& choice) {
    any_choice_ = true;
    if (!evaluator_.evaluate(choice)) return;
    any_linked_ = true;
    if (!fits_free_slots(problem_, choice)) return;
    any_fits_slots_ = true;
    const auto is_broken = [this](const Limit& limit) { return !evaluator_.keeps(limit); };
    if (std::ranges::count_if(problem_.limits, is_broken) != 1) return;
    const auto broken = std::ranges::find_if(problem_.limits, is_broken);
    note_nearest(*broken, nearest_[static_cast<std::size_t>(broken - problem_.limits.begin())]);
  }

  void explain(Plan& plan) const {
    if (!any_choice_) {
      plan.reason = without_candidates(*problem_.find_step_without_candidates());
    } else if (!any_linked_) {
      plan.reason = "no links join the sites of the steps into a route from home and back";
    } else if (!any_fits_slots_) {
      plan.reason = "too few slots are free for the steps that run at the same time";
    } else {
      explain_limits(plan);
    }
  }

 private:
  static std::string without_candidates(const Step& step) {
    const std::string subject =
        "class '" + step.activity->service_class + "' of step '" + step.activity->name + "'";
    return subject + (step.has_eligible ? " has no eligible candidate at a site that is linked to home"
                                        : " has no eligible candidate");
  }

  void note_nearest(const Limit& limit, std::optional<Limit>& nearest) const {
    const bool is_first = !nearest;
    if (is_first) nearest = limit;
    if (limit.is_floor()) {
      nearest->least = std::max(is_first ? 0 : nearest->least, evaluator_.probability(limit));
    } else if (is_first || evaluator_.total(limit) < nearest->most) {
      nearest->most = evaluator_.total(limit);
    }
  }

  void explain_limits(Plan& plan) const {
    const bool one_is_enough =
        std::ranges::any_of(nearest_, [](const auto& limit) { return limit.has_value(); });
    std::string advice;
    plan.reason = "no plan keeps ";
    for (std::size_t i = 0; i < nearest_.size(); ++i) {
      const Limit& limit = problem_.limits[i];
      plan.reason += (i == 0 ? "" : " and ") + limit.name + " " + written(limit);
      if (one_is_enough && !nearest_[i]) continue;
      plan.conflicts.push_back({limit.name, written(limit), nearest_[i] ? written(*nearest_[i]) : ""});
      if (!nearest_[i]) continue;
      advice += limit.kind == Limit::Kind::time ? "; the tightest possible deadline is "
                                                : "; the nearest " + limit.name + " that works is ";
      advice += plan.conflicts.back().nearest;
    }
    plan.reason += one_is_enough ? advice : "; changing one limit alone does not help";
  }

  const Problem& problem_;
  Evaluator evaluator_;
  std::vector<std::optional<Limit>> nearest_;  // by limit: its nearest value with the others unchanged
  bool any_choice_ = false;
  bool any_linked_ = false;
  bool any_fits_slots_ = false;
};

// A pipeline that is too large to survey was proved infeasible by its deadline, which its fastest choice
// breaks.
void explain_by_fastest(const Problem& pipeline, Plan& plan) {
  const Choice fastest = fastest_choice(pipeline);
  Survey survey(pipeline);
  survey.add(fastest);
  survey.explain(plan);
  if (!plan.conflicts.front().nearest.empty()) return;

  Evaluator evaluator(pipeline);
  evaluator.evaluate(fastest);
  plan.conflicts.resize(1);
  plan.reason = "no plan keeps maxTime " + plan.conflicts.front().requested + "; the fastest takes " +
                format_duration(Duration(evaluator.figures().time)) + ", and breaks another limit too";
}

}  // namespace

void explain_infeasible(const Problem& problem, Plan& plan) {
  const bool has_fastest = is_pipeline(problem) && problem.find_step_without_candidates() == nullptr;
  if (has_fastest && problem.limits.size() == 1 && problem.limits.front().kind == Limit::Kind::time) {
    explain_by_fastest(problem, plan);
    return;
  }
  Problem pruned = problem;
  prune_dominated(pruned);
  if (has_fastest && !is_small(pruned)) {
    explain_by_fastest(problem, plan);
    return;
  }
  Survey survey(pruned);
  for_each_choice(pruned, [&](const Choice& choice) { survey.add(choice); });
  survey.explain(plan);
}

}  // namespace qcws::select
