#include "broker/planner.h"

#include <algorithm>
#include <memory>
#include <thread>

namespace qcws::broker {
namespace {

using namespace std::chrono_literals;

constexpr Duration time_in_place = 300us;

// Scoring cannot be stopped, and takes about `time_in_place` for this many.
constexpr std::size_t candidates_in_place = 10'000;

// More than the cores, so that the system shares them out and no search queues behind another.
constexpr std::size_t threads_per_core = 4;

bool is_small(const LiveCatalog& catalog, const Activity& body) {
  std::size_t candidates = 0;
  for_each_activity(body, [&](const Activity& activity) {
    candidates += activity.kind == Activity::Kind::invoke ? catalog.largest_class() : 1;
  });
  return candidates <= candidates_in_place;
}

}  // namespace

Planner::Planner(const Settings& settings)
    : settings_(settings),
      thread_count_(threads_per_core * std::max(1U, std::thread::hardware_concurrency())),
      workers_(thread_count_) {}

net::Task<Plan> Planner::plan(const LiveCatalog& catalog, const Activity& body,
                              const Requirements& requirements, const select::AdjustCandidates& adjust) {
  if (is_small(catalog, body)) {
    // The clock starts at the first question, which an easy problem never asks.
    struct {
      net::TimePoint end = net::never;
      bool cut_short = false;
    } limit;
    const auto keep_going = [&limit](const select::Progress&) {
      const net::TimePoint now = net::Clock::now();
      limit.end = std::min(limit.end, now + time_in_place);
      limit.cut_short = now >= limit.end;
      return !limit.cut_short;
    };
    Plan quick = select::find_plan(body, requirements, catalog.catalog(),
                                   {.adjust = adjust, .keep_going = keep_going});
    if (!limit.cut_short || searches_ >= thread_count_) co_return quick;
  }

  ++searches_;
  const auto count_down = [](std::atomic<std::size_t>* count) { --*count; };
  const std::unique_ptr<std::atomic<std::size_t>, decltype(count_down)> counted(&searches_, count_down);
  auto job = [&] { return search(catalog.catalog(), body, requirements, adjust); };
  co_return co_await workers_.run(job);
}

Plan Planner::search(const Catalog& catalog, const Activity& body, const Requirements& requirements,
                     const select::AdjustCandidates& adjust) const {
  const auto share = [&](double part) {
    if (!requirements.max_time) return settings_.solver_time;
    return std::min(settings_.solver_time,
                    std::chrono::duration_cast<Duration>(*requirements.max_time * part));
  };
  const net::TimePoint start = net::Clock::now();
  const net::TimePoint with_plan = start + share(settings_.solver_share);
  // Refusing is worse than answering late, so a search that has found nothing yet gets longer.
  const net::TimePoint without_plan = start + share(std::max(settings_.solver_share, 0.5));
  const auto keep_going = [&](const select::Progress& progress) {
    return net::Clock::now() < (progress.score ? with_plan : without_plan);
  };
  return select::find_plan(body, requirements, catalog, {.adjust = adjust, .keep_going = keep_going});
}

}  // namespace qcws::broker
