#include "broker/planner.h"

#include <algorithm>
#include <ctime>
#include <memory>
#include <thread>

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include "model/limits.h"

namespace qcws::broker {
namespace {

constexpr Duration time_in_place = std::chrono::microseconds(300);
constexpr Duration short_turn = std::chrono::milliseconds(20);  // of processor time

// Scoring cannot be stopped, and takes about `time_in_place` for this many.
constexpr std::size_t candidates_in_place = 10'000;

// More than the cores, so that the system shares them out and few searches queue.
constexpr std::size_t threads_per_core = 4;
constexpr int long_turn_niceness = 10;

bool is_small(const LiveCatalog& catalog, const Activity& body) {
  std::size_t activities = 0;
  for_each_activity(body, [&](const Activity&) { ++activities; });
  if (activities * catalog.largest_class() <= candidates_in_place) return true;

  std::size_t candidates = activities;
  for_each_activity(body, [&](const Activity& step) {
    if (step.kind != Activity::Kind::invoke || candidates > candidates_in_place) return;
    const ServiceClass* service_class = catalog.catalog().find_class(step.service_class);
    if (service_class == nullptr) return;
    for (const Provider& provider : service_class->providers) candidates += provider.levels.size();
  });
  return candidates <= candidates_in_place;
}

Duration processor_time() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec / 1000);
}

// When one request's search must end, whatever it spent in queues.
class Allowance {
 public:
  Allowance(const Settings& settings, std::optional<Duration> max_time) {
    const net::TimePoint start = net::Clock::now();
    const auto after = [&](double share) {
      if (!max_time) return start + settings.solver_time;
      return start + std::min(settings.solver_time, std::chrono::duration_cast<Duration>(*max_time * share));
    };
    with_plan_ = after(settings.solver_share);
    // Refusing is worse than answering late, so a search that has found nothing yet gets longer.
    without_plan_ = after(std::max(settings.solver_share, 0.25));
  }

  bool lasts(bool has_plan) const { return net::Clock::now() < (has_plan ? with_plan_ : without_plan_); }

 private:
  net::TimePoint with_plan_;
  net::TimePoint without_plan_;
};

// Tells the client which limit ended a search that has found nothing.
Plan naming_limit(Plan plan, const Settings& settings, bool had_time, bool had_thread = true) {
  if (plan.status != PlanStatus::unknown) return plan;
  if (!had_time) {
    plan.reason +=
        fmt::format(" (a search gets the broker's solver-time of {} at most, and a share of the deadline)",
                    format_duration(settings.solver_time));
  } else if (!had_thread) {
    plan.reason += " (all of the broker's threads for long searches are busy)";
  } else {
    plan.reason += fmt::format(" (the broker's solver-memory is {} bytes)", work_limits.solver_memory);
  }
  return plan;
}

}  // namespace

Planner::Planner(const Settings& settings, monitor::Meters& meters)
    : settings_(settings),
      meters_(meters),
      thread_count_(threads_per_core * std::max(1U, std::thread::hardware_concurrency())),
      short_turns_(thread_count_),
      long_turns_(thread_count_) {}

std::optional<Plan> Planner::plan_in_place(const LiveCatalog& catalog, const Activity& body,
                                           const Requirements& requirements, select::Options options) {
  if (!is_small(catalog, body)) return std::nullopt;
  // The clock starts at the first question, which an easy problem never asks.
  struct {
    net::TimePoint end = net::never;
    bool cut_short = false;
  } limit;
  options.keep_going = [&limit](const select::Progress&) {
    const net::TimePoint now = net::Clock::now();
    limit.end = std::min(limit.end, now + time_in_place);
    limit.cut_short = now >= limit.end;
    return !limit.cut_short;
  };
  Plan plan = select::find_plan(body, requirements, catalog.catalog(), options);
  if (limit.cut_short) return std::nullopt;
  return plan;
}

Plan&& Planner::counted(Plan&& plan, net::TimePoint start) const {
  meters_.count_search(plan.status, std::chrono::round<Duration>(net::Clock::now() - start));
  return std::move(plan);
}

net::Task<Plan> Planner::plan(const LiveCatalog& catalog, const Activity& body,
                              const Requirements& requirements, select::Options options,
                              std::optional<Duration> time_left) {
  const net::TimePoint start = net::Clock::now();
  if (auto quick = plan_in_place(catalog, body, requirements, options))
    co_return counted(naming_limit(std::move(*quick), settings_, true), start);

  const Allowance allowance(settings_, time_left);
  bool turn_ended = false;
  auto short_job = [&] {
    const Duration end = processor_time() + short_turn;
    options.keep_going = [&](const select::Progress& progress) {
      turn_ended = processor_time() >= end;
      return !turn_ended && allowance.lasts(progress.score.has_value());
    };
    return select::find_plan(body, requirements, catalog.catalog(), options);
  };
  Plan first = co_await short_turns_.run(short_job);
  if (!turn_ended || !allowance.lasts(first.found()) || long_searches_ >= thread_count_)
    co_return counted(naming_limit(std::move(first), settings_, allowance.lasts(false), !turn_ended), start);

  ++long_searches_;
  const auto count_down = [](std::atomic<std::size_t>* count) { --*count; };
  const std::unique_ptr<std::atomic<std::size_t>, decltype(count_down)> place(&long_searches_, count_down);
  auto long_job = [&] {
    setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), long_turn_niceness);
    options.keep_going = [&](const select::Progress& progress) {
      return allowance.lasts(first.found() || progress.score);
    };
    return select::find_plan(body, requirements, catalog.catalog(), options);
  };
  Plan second = co_await long_turns_.run(long_job);
  // On a busy machine the long turn may get less far than the short one did.
  const bool is_worse =
      first.found() ? !second.found() || second.score < first.score : second.status == PlanStatus::unknown;
  co_return counted(naming_limit(std::move(is_worse ? first : second), settings_, allowance.lasts(false)),
                    start);
}

}  // namespace qcws::broker
