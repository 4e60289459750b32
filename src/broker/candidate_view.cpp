#include "broker/candidate_view.h"

#include <algorithm>

#include "broker/probe.h"

namespace qcws::broker {
namespace {

template <typename Value>
bool lists(const std::vector<Value>& values, const Value& value) {
  return std::ranges::find(values, value) != values.end();
}

}  // namespace

select::Options CandidateView::options(bool explain) {
  const auto call = [this](const Activity& step, auto& candidates) { adjust(step, candidates); };
  return {.adjust = call, .explain = explain, .plans_handlers = plans_handlers};
}

void CandidateView::adjust(const Activity& step, std::vector<select::Candidate>& candidates) {
  if (const auto call = std::ranges::find(running, step.id, &Running::step); call != running.end()) {
    std::erase_if(candidates, [&](const auto& each) { return each.index != call->level->index; });
    select::Candidate& candidate = candidates.front();
    bring_up_to_date(step, *call->level, candidate);
    candidate.capacity =
        std::max(candidate.capacity, candidate.load + std::ranges::count(own_slots, call->level));
    candidate.time = net::time_between(now, call->expected_end);
    candidate.time_is_measured = true;
    return;
  }

  std::size_t kept = 0;
  bool has_endpoint = candidates.empty() || !needs_endpoint;
  bool has_undrained = false;
  for (select::Candidate& candidate : candidates) {
    const LiveLevel& level = catalog.at(candidate.index);
    if (needs_endpoint && !level.url) continue;
    has_endpoint = true;
    if (level.is_drained() && !is_owed(step, level)) continue;
    has_undrained = true;
    if (!partners.admits(step, level)) continue;
    if (admits(step.id, level) && bring_up_to_date(step, level, candidate)) candidates[kept++] = candidate;
  }
  if (has_endpoint && !has_undrained && !candidates.empty()) all_drained = step.service_class;
  candidates.resize(kept);
  if (!has_endpoint) without_endpoint = step.service_class;
}

// A drained provider still gets the calls that work under way can make nowhere else.
bool CandidateView::is_owed(const Activity& step, const LiveLevel& level) const {
  return only == &level || partners.level_of(step) != nullptr || lists(addressed, {step.id, &level}) ||
         (reach == Reach::last_resort && lists(own_slots, &level));
}

void CandidateView::blame_drains(Plan& refusal) const {
  if (all_drained.empty() || refusal.status != PlanStatus::infeasible) return;
  refusal.reason += "; every provider of class '" + all_drained + "' is drained";
}

bool CandidateView::admits(std::size_t step, const LiveLevel& level) const {
  if ((only != nullptr && only != &level) || lists(barred, &level) || lists(given_up, step)) return false;
  const bool is_addressed = std::ranges::find(addressed, step, &StepLevel::step) != addressed.end();
  if (is_addressed && !lists(addressed, {step, &level})) return false;
  bool is_retry = false;
  for (const StepLevel& earlier : tried) {
    if (earlier.step != step) continue;
    is_retry = true;
    if (earlier.level == &level) return false;
    if (reach == Reach::other_providers && earlier.level->provider == level.provider) return false;
  }
  const ProviderState& provider = *level.provider_state;
  return !is_retry || provider.retries < retry_limit || !provider.has_just_failed(now);
}

// Returns whether the candidate is in service for this search.
bool CandidateView::bring_up_to_date(const Activity& step, const LiveLevel& level,
                                     select::Candidate& candidate) {
  const std::string_view operation =
      operations.empty() ? std::string_view() : operations[step.id % operations.size()];
  bool in_service = true;
  if (!lists(trusted, &level)) {
    const monitor::Estimate estimate = level.estimate(operation, now);
    candidate.availability = estimate.availability;
    candidate.reliability = estimate.reliability;
    const bool is_slow = estimate.time && monitor::is_slow(*estimate.time, level.promised_time);
    // A quantile of a few calls scatters, so one that is just above the promise does not refute it.
    candidate.time_is_measured = is_slow || (estimate.time && *estimate.time < level.promised_time);
    // A call that has not been answered is as likely as not to take as long again.
    if (candidate.time_is_measured) candidate.time = *estimate.time * (estimate.is_stalled ? 2 : 1);
    in_service = level.in_service();
    const bool is_suspect = !in_service || is_slow;
    if (is_suspect && Probe::is_due(level, operation, now, false)) probes_due.push_back({step.id, &level});
  }
  if (!in_service && reach != Reach::last_resort) return false;

  if (ignores_load) {
    // Only a provider that reports its load can ever report less.
    if (!level.provider->qos.empty()) candidate.load = 0;
  } else if (candidate.capacity != unlimited_capacity) {
    const std::int64_t own = std::ranges::count(own_slots, &level);
    candidate.load += level.slots_in_use() - own;
    if (own > 0) candidate.load = std::min(candidate.load, candidate.capacity - own);
    if (candidate.load >= candidate.capacity) full.push_back(&level);
  }
  return true;
}

}  // namespace qcws::broker
