// Runs `alternatives`: follows the planned route, and leaves it when its providers fail.

#include <algorithm>

#include "engine/execution.h"

namespace qcws::engine {
namespace {

bool may_follow(const Activity& child, const Activity& alternatives, const Activity* previous) {
  if (previous == nullptr) return child.predecessors.empty();
  return std::ranges::any_of(child.predecessors,
                             [&](std::size_t before) { return &alternatives.children[before] == previous; });
}

void forget_responses(const Activity& activity, Scope& scope) {
  if (activity.kind == Activity::Kind::invoke || activity.kind == Activity::Kind::subprocess) {
    scope.set(activity.name, {});
    return;
  }
  for (const Activity& child : activity.children) forget_responses(child, scope);
}

}  // namespace

// A child of `alternatives` that has been begun.
struct Execution::Leg {
  const Activity* child = nullptr;
  Value input;
  std::size_t undo_mark = 0;
};

net::Task<Value> Execution::run_alternatives(const Activity& alternatives, Place place, Value last) {
  std::vector<Leg> route;
  for (;;) {
    const Activity* next = co_await next_on_route(alternatives, route.empty() ? nullptr : route.back().child);
    if (next == nullptr) co_return last;
    route.push_back({next, last, undo_.mark()});
    std::exception_ptr failure;
    try {
      Strand strand(*place.strand, Strand::Kind::contained);
      const Place inside = place.on(strand);
      last = co_await run(*next, inside, last);
      continue;
    } catch (const Failure& error) {
      if (error.step == nullptr || !lies_within(*error.step, *next)) throw;
      lease_.give_up_on(*error.step);
      failure = std::current_exception();
    }
    if (!co_await turn_back(route, place, last)) std::rethrow_exception(failure);
  }
}

// Null at the end of a route.
net::Task<const Activity*> Execution::next_on_route(const Activity& alternatives, const Activity* previous) {
  const auto is_open = [&](const Activity& child) { return may_follow(child, alternatives, previous); };
  const auto first = std::ranges::find_if(alternatives.children, is_open);
  if (first == alternatives.children.end()) co_return nullptr;
  if (std::ranges::count_if(alternatives.children, is_open) == 1) co_return &*first;

  // Without a new plan, the old route is tried: its step then waits for a slot, or says what is wrong.
  co_await lease_.plan_again();
  // A route may hold two children that could both come next. The later one follows the earlier.
  const auto is_planned = [&](const Activity& child) { return lease_.is_on_route(child); };
  const auto comes_next = [&](const Activity& child) {
    return is_open(child) && is_planned(child) &&
           std::ranges::none_of(child.predecessors, [&](std::size_t before) {
             const Activity& other = alternatives.children[before];
             return &other != previous && is_planned(other) && !lease_.progress().is_done(other.id);
           });
  };
  const auto planned = std::ranges::find_if(alternatives.children, comes_next);
  co_return &*(planned != alternatives.children.end() ? planned : first);
}

// Goes back along the route until a plan leads on, and undoes what lies beyond that point.
net::Task<bool> Execution::turn_back(std::vector<Leg>& route, Place place, Value& last) {
  std::size_t kept = route.size();
  do {
    if (kept == 0) co_return false;
    const Leg& leg = route[--kept];
    if (!undo_.can_undo(*leg.child, leg.undo_mark)) co_return false;
    lease_.progress().turn_back(*leg.child, kept == 0 ? nullptr : route[kept - 1].child);
  } while (!co_await lease_.plan_again());

  for (; route.size() > kept; route.pop_back()) {
    const Leg& leg = route.back();
    if (!co_await take_back(*leg.child, leg.undo_mark, place)) co_return false;
    last = leg.input;
  }
  co_return true;
}

net::Task<bool> Execution::take_back(const Activity& child, std::size_t since, Place place) {
  forget_responses(child, *place.scope);
  return undo(child, since);
}

net::Task<bool> Execution::undo(const Activity& part, std::size_t since) {
  std::vector<broker::Compensation> owed = undo_.take(part, since);
  if (owed.empty()) co_return true;
  lease_.lend_slots();
  if (!compensator_)
    compensator_ = std::make_shared<broker::Compensator>(lease_.broker(), invocation_.received,
                                                         invocation_.journal, lease_.subject());
  compensator_->send(std::move(owed));
  const bool finished = co_await compensator_->finish_by(lease_.account().deadline());
  lease_.account().add_calls(compensator_->take_calls());
  co_return finished && compensator_->all_succeeded();
}

}  // namespace qcws::engine
