#include "broker/live_plan.h"

#include <algorithm>

#include "broker/candidate_view.h"

namespace qcws::broker {

net::Task<Plan> plan_live(Broker& broker, const Activity& body, std::span<const std::string> operations,
                          const Requirements& requirements) {
  const auto catalog = broker.live_catalog();
  CandidateView view{
      .catalog = *catalog, .operations = operations, .now = net::Clock::now(), .needs_endpoint = false};
  const select::Options options = view.options(true);
  Plan plan = co_await broker.planner().plan(*catalog, body, requirements, options, requirements.max_time);
  if (plan.status == PlanStatus::infeasible &&
      !std::ranges::all_of(catalog->levels(), &LiveLevel::in_service)) {
    view.reach = CandidateView::Reach::last_resort;
    plan = co_await broker.planner().plan(*catalog, body, requirements, options, requirements.max_time);
  }
  view.blame_drains(plan);
  co_return plan;
}

}  // namespace qcws::broker
