// Runs what repeats: loops and alarms.

#include <algorithm>

#include <fmt/core.h>

#include "engine/bpel/execution.h"

namespace qcws::engine {

// One run of a forEach. Its workers each take the next round, so that rounds to come cost no memory.
struct BpelExecution::Rounds {
  const Activity& loop;
  const bpel::ForEach& for_each;
  std::uint32_t first = 0;
  std::int64_t count = 0;
  std::optional<std::int64_t> needed;  // by its completion condition
  std::int64_t begun = 0;
  std::int64_t ended = 0;
  std::int64_t counted = 0;  // towards `needed`
  bool is_complete = false;
};

// The event handlers of one run of a scope.
struct BpelExecution::Alarms {
  explicit Alarms(Strand& outside)
      : branches(outside, Strand::Kind::spreading), timers(branches.strand(), Strand::Kind::spreading) {}

  Branches branches;
  Strand timers;  // stopped when the scope's activity ends; handlers that have begun run on
};

net::Task<bool> BpelExecution::goes_round(const Activity& loop, std::int64_t round, Place place) {
  const bool is_until = construct_as<bpel::RepeatUntil>(loop) != nullptr;
  if (!is_until || round > 0) {
    const bool holds = co_await takes_branch(loop, 0, place);
    if (holds == is_until) co_return false;
  }
  count_round(loop, place);
  co_return true;
}

void BpelExecution::count_round(const Activity& loop, Place place) {
  if (++usage_at(place).rounds <= limits_.max_rounds) return;
  const InputError why(
      loop.position(),
      fmt::format("the process was stopped at the broker's max-rounds of {}", limits_.max_rounds));
  give_up({Outcome::failed, soap::bad_request(why.what(), id())}, place);
}

net::Task<void> BpelExecution::run_for_each(const Activity& loop, const bpel::ForEach& for_each,
                                            Place place) {
  bpel::Variables& variables = *place.site->variables;
  Rounds rounds{loop, for_each};
  rounds.first = co_await data_.unsigned_integer(for_each.first, variables);
  const std::int64_t last = co_await data_.unsigned_integer(for_each.last, variables);
  rounds.count = std::max<std::int64_t>(0, last - rounds.first + 1);
  if (for_each.branches) {
    rounds.needed = co_await data_.unsigned_integer(*for_each.branches, variables);
    if (*rounds.needed > rounds.count) {
      throw standard_fault("invalidBranchCondition", loop,
                           fmt::format("{} of {} rounds cannot complete", *rounds.needed, rounds.count));
    }
  }
  if (!loop.is_parallel) {
    co_await run_rounds(rounds, place);
    co_return;
  }

  Branches workers(*place.strand, Strand::Kind::spreading);
  const Place inside = place.on(workers.strand());
  workers.start(run_rounds(rounds, inside));
  for (std::int64_t worker = 1; worker < rounds.count && width_ < max_width; ++worker) {
    ++width_;
    workers.start(beside_others(run_rounds(rounds, inside)));
  }
  try {
    co_await workers.join();
  } catch (const Terminated&) {
    if (!rounds.is_complete || place.strand->is_stopped()) throw;
  }
}

net::Task<void> BpelExecution::run_rounds(Rounds& rounds, Place place) {
  const Activity& body = rounds.loop.children.front();
  while (rounds.begun < rounds.count && !rounds.is_complete) {
    check_still_wanted(rounds.loop, place, net::never);
    check_bound(rounds.loop, rounds.begun);
    count_round(rounds.loop, place);
    Site site = *place.site;
    site.variables = std::make_shared<bpel::Variables>(site.variables);
    bpel::Data::declare_counter(*site.variables, rounds.for_each.counter,
                                static_cast<std::uint32_t>(rounds.first + rounds.begun++));
    bool has_succeeded = true;
    if (construct_as<bpel::Scope>(body) == nullptr) {
      co_await run(body, place.at(site), {});
    } else {
      lease().progress().enter(body, net::Clock::now());
      has_succeeded = co_await run_scope(body, place.at(site));
      lease().progress().finish(body);
    }

    ++rounds.ended;
    if (has_succeeded || !rounds.for_each.counts_only_successes) ++rounds.counted;
    if (rounds.needed && rounds.counted >= *rounds.needed) {
      rounds.is_complete = true;
      if (rounds.loop.is_parallel) place.strand->stop();
    } else if (rounds.needed && rounds.counted + rounds.count - rounds.ended < *rounds.needed) {
      throw standard_fault("completionConditionFailure", rounds.loop,
                           fmt::format("{} rounds can no longer succeed", *rounds.needed));
    } else if (rounds.begun < rounds.count) {
      co_await net::sleep_for({});  // lets other requests in
    }
  }
}

// Gives back the unit of `width_` that was taken for `task`.
net::Task<void> BpelExecution::beside_others(net::Task<void> task) {
  const std::unique_ptr<std::size_t, void (*)(std::size_t*)> unit(&width_,
                                                                  [](std::size_t* width) { --*width; });
  co_await std::move(task);
}

net::Task<void> BpelExecution::run_with_alarms(const Activity& scope, Place place) {
  Alarms alarms(*place.strand);
  const Place inside = place.on(alarms.branches.strand());
  const auto& handlers = construct_as<bpel::Scope>(scope)->handlers;
  for (std::size_t handler = 0; handler < handlers.size(); ++handler) {
    if (handlers[handler].kind == bpel::Scope::Handler::Kind::alarm)
      alarms.branches.start(watch_alarm(scope, handler, alarms, inside));
  }
  alarms.branches.start(run_until_alarms_end(scope.children.front(), alarms, inside));
  co_await alarms.branches.join();
}

net::Task<void> BpelExecution::run_until_alarms_end(const Activity& activity, Alarms& alarms, Place place) {
  co_await run(activity, place, {});
  alarms.timers.stop();
}

net::Task<void> BpelExecution::watch_alarm(const Activity& scope, std::size_t handler, Alarms& alarms,
                                           Place place) {
  const bpel::Scope::Handler& alarm = construct_as<bpel::Scope>(scope)->handlers[handler];
  const Activity& activity = scope.children.at(handler + 1);
  const Place waiting = place.on(alarms.timers);
  while (request_) co_await wait_in(awaiting_start_, activity, waiting);

  net::TimePoint due = net::Clock::now();
  due += co_await data_.time_left(alarm.timing, *place.site->variables);
  Duration interval{};
  if (alarm.repeats_every) {
    interval = co_await data_.duration(*alarm.repeats_every, *place.site->variables);
    if (interval <= Duration::zero()) {
      throw bpel::standard_fault(dialect_, "invalidExpressionValue", alarm.repeats_every->position,
                                 "<repeatEvery> must be longer than zero");
    }
    if (!alarm.timing.duration && !alarm.timing.deadline) due += interval;
  }
  for (bool is_set = true; is_set; due += interval) {
    co_await pause(activity, waiting, due);
    count_round(activity, place);
    is_set = alarm.repeats_every.has_value();
    if (is_set && width_ < max_width) {
      ++width_;
      alarms.branches.start(beside_others(run_alarm_handler(activity, place)));
    } else {
      co_await run_alarm_handler(activity, place);
    }
  }
}

net::Task<void> BpelExecution::run_alarm_handler(const Activity& handler, Place place) {
  co_await run(handler, place, {});
}

}  // namespace qcws::engine
