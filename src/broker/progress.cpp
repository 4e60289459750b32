#include "broker/progress.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace qcws::broker {
namespace {

using Kind = Activity::Kind;

std::size_t index_in(const Activity& parent, const Activity& child) {
  return static_cast<std::size_t>(&child - parent.children.data());
}

// In its siblings' eyes it stands where `activity` stood.
Activity stand_in(const Activity& activity, Kind kind) {
  return {.kind = kind, .id = activity.id, .predecessors = activity.predecessors};
}

void repeat_at_once(Activity& loop, const Activity& step, std::int64_t rounds) {
  loop.kind = Kind::while_;
  loop.is_parallel = true;
  loop.max_iterations = rounds;
  loop.expected_iterations = static_cast<double>(rounds);
  loop.children = {step};
  loop.children.front().predecessors.clear();
}

std::vector<bool> reachable_from(const Activity& alternatives, std::size_t start) {
  std::vector<bool> reached(alternatives.children.size());
  reached[start] = true;
  const auto is_reached = [&](std::size_t child) { return static_cast<bool>(reached[child]); };
  for (bool grew = true; grew;) {
    grew = false;
    for (std::size_t child = 0; child < reached.size(); ++child) {
      if (reached[child] || std::ranges::none_of(alternatives.children[child].predecessors, is_reached))
        continue;
      reached[child] = grew = true;
    }
  }
  return reached;
}

}  // namespace

Progress::Progress(const Activity& body, std::size_t activity_count) : body_(body), states_(activity_count) {
  states_[body.id].followed = &body;
  survey(body);
}

void Progress::survey(const Activity& activity) {
  if (activity.ties) {
    for (const std::size_t link : activity.ties->source_of) {
      sources_.resize(std::max(sources_.size(), link + 1));
      sources_[link] = &activity;
    }
  }
  const Activity* followed = states_[activity.id].followed;
  const bool follows_children = followed == &activity && !activity.is_parallel;
  for (const Activity& child : activity.children) {
    has_handlers_ = has_handlers_ || child.is_handler;
    states_[child.id].parent = &activity;
    if (!child.is_handler) states_[child.id].followed = follows_children ? &child : followed;
    survey(child);
  }
}

void Progress::enter(const Activity& activity, net::TimePoint now) {
  const Activity* followed = states_[activity.id].followed;
  if (followed == nullptr) return;
  repeat_if_done(*followed);
  states_[followed->id].since = now;
  start(*followed);
  book(*followed, activity.duration);
}

std::optional<Duration> Progress::schedule(std::size_t step, Duration time) {
  const Activity* followed = states_[step].followed;
  if (followed == nullptr) return std::nullopt;
  const Duration start = book(*followed, time);
  return followed->id == step ? std::optional(start) : std::nullopt;
}

Duration Progress::book(const Activity& activity, Duration time) {
  const Duration start = planned_start(activity);
  for (const Activity* node = &activity; node != nullptr; node = states_[node->id].parent)
    states_[node->id].planned_end = std::max(states_[node->id].planned_end, start + time);
  return start;
}

// Fixed when first asked for, since its parent then holds only what comes before it.
Duration Progress::planned_start(const Activity& activity) {
  State& state = states_[activity.id];
  if (state.planned_start || state.parent == nullptr) return state.planned_start.value_or(Duration());
  const Activity& parent = *state.parent;
  Duration start = planned_start(parent);
  const auto wait_for = [&](const Activity& other) {
    start = std::max(start, states_[other.id].planned_end);
  };
  if (parent.kind == Kind::flow) {
    for (const std::size_t before : activity.predecessors) wait_for(parent.children[before]);
  } else {
    wait_for(parent);
  }
  if (activity.ties) {
    for (const std::size_t link : activity.ties->target_of) {
      if (link < sources_.size() && sources_[link] != nullptr) wait_for(*sources_[link]);
    }
  }
  state.planned_start = start;
  return start;
}

void Progress::start(const Activity& activity) {
  for (const Activity* node = &activity; node != nullptr; node = states_[node->id].parent) {
    State& state = states_[node->id];
    if (std::exchange(state.stage, Stage::running) == Stage::running) continue;
    if (state.parent != nullptr) pass_on_to(*state.parent, *node);
    if (!node->ties) continue;
    for (const std::size_t link : node->ties->target_of) {
      if (link < sources_.size() && sources_[link] != nullptr) conclude(*sources_[link]);
    }
  }
}

// A link's target has begun, so its source has ended or was skipped. Which of the two is not known, so no
// branch is entered for it.
void Progress::conclude(const Activity& source) {
  if (!follows(source) || is_done(source.id)) return;
  for (const Activity* node = &source; states_[node->id].parent != nullptr; node = states_[node->id].parent) {
    const Activity& parent = *states_[node->id].parent;
    const bool is_certain = parent.kind == Kind::sequence || parent.kind == Kind::flow;
    if (is_done(parent.id) || (!is_certain && !is_running(node->id))) return;
  }
  start(source);
  finish(source);
}

void Progress::finish(const Activity& activity) {
  if (follows(activity)) states_[activity.id].stage = Stage::done;
}

void Progress::turn_back(const Activity& child, const Activity* previous) {
  states_[states_[child.id].parent->id].current = previous;
  reset(child);
}

// Coming back to something that is done begins another round of the nearest loop around it.
void Progress::repeat_if_done(const Activity& activity) {
  const Activity* done = nullptr;
  for (const Activity* node = &activity; node != nullptr; node = states_[node->id].parent) {
    if (states_[node->id].stage == Stage::done) done = node;
  }
  if (done == nullptr) return;
  const Activity* repeated = nullptr;
  for (const Activity* loop = states_[done->id].parent; loop != nullptr; loop = states_[loop->id].parent) {
    if (loop->kind != Kind::while_) continue;
    const bool has_rounds_left = loop->is_unbounded || states_[loop->id].rounds < loop->max_iterations;
    if (repeated == nullptr || has_rounds_left) repeated = loop;
    // Only a step leaves it open which loop goes round.
    if (has_rounds_left || activity.kind != Kind::invoke) break;
  }
  if (repeated != nullptr) reset(repeated->children.front());
}

void Progress::pass_on_to(const Activity& parent, const Activity& child) {
  State& state = states_[parent.id];
  if (parent.kind == Kind::while_) {
    ++state.rounds;
  } else if (parent.kind == Kind::flow) {
    for (const std::size_t before : child.predecessors) finish(parent.children[before]);
  } else if (parent.kind == Kind::alternatives) {
    if (state.current != nullptr && state.current != &child) finish(*state.current);
  } else {
    for (const Activity& sibling : parent.children) {
      if (&sibling == &child && parent.kind != Kind::switch_) break;
      if (&sibling != &child) finish(sibling);
    }
  }
  state.current = &child;
}

void Progress::reset(const Activity& activity) {
  for_each_activity(activity, [this](const Activity& each) {
    states_[each.id] = {states_[each.id].parent, states_[each.id].followed};
  });
}

Activity Progress::rest_of(const Activity& activity, net::TimePoint now) const {
  const State& state = states_[activity.id];
  if (state.stage == Stage::done) return stand_in(activity, Kind::empty);
  if (state.stage == Stage::pending) return activity;
  Activity rest = rest_of_running(activity, now);
  // What has begun waits for no link. The planner ignores a link that has lost one of its ends.
  rest.ties = activity.ties;
  if (rest.ties && !rest.ties->target_of.empty())
    rest.ties = std::make_shared<const Ties>(Ties{activity.ties->partner, activity.ties->source_of});
  return rest;
}

Activity Progress::rest_of_running(const Activity& activity, net::TimePoint now) const {
  const State& state = states_[activity.id];
  if (activity.kind == Kind::invoke) return activity;
  if (activity.is_parallel) return rest_of_rounds(activity, 1);
  if (activity.kind == Kind::while_) return rest_of_loop(activity, now);
  const bool chooses = activity.kind == Kind::switch_ || activity.kind == Kind::alternatives;
  if (chooses && state.current == nullptr) return activity;
  if (activity.kind == Kind::alternatives) return rest_of_routes(activity, now);

  Activity rest = stand_in(activity, activity.kind == Kind::switch_ ? Kind::sequence : activity.kind);
  const auto waited = std::chrono::duration_cast<Duration>(now - state.since);
  if (activity.kind == Kind::wait) rest.duration = std::max(Duration(), activity.duration - waited);
  rest.children.reserve(activity.children.size());
  for (const Activity& child : activity.children) {
    if (rest.kind == Kind::sequence && states_[child.id].stage == Stage::done) continue;
    rest.children.push_back(rest_of(child, now));
  }
  return rest;
}

// Within a parallel loop that has begun, each step becomes a loop of the calls that it may still make.
Activity Progress::rest_of_rounds(const Activity& activity, std::int64_t rounds) const {
  if (activity.is_handler) return activity;
  Activity rest = stand_in(activity, activity.kind == Kind::while_ ? Kind::sequence : activity.kind);
  rest.duration = activity.duration;
  rest.probability = activity.probability;
  rest.ties = activity.ties;
  if (activity.kind == Kind::invoke) {
    const std::int64_t left = rounds - states_[activity.id].rounds;
    rest.kind = left > 0 ? Kind::while_ : Kind::empty;
    if (left > 0) repeat_at_once(rest, activity, left);
    return rest;
  }
  if (activity.kind == Kind::while_ && __builtin_mul_overflow(rounds, activity.max_iterations, &rounds))
    rounds = std::numeric_limits<std::int64_t>::max();
  for (const Activity& child : activity.children) rest.children.push_back(rest_of_rounds(child, rounds));
  return rest;
}

Activity Progress::rest_with(const Activity& call, bool is_counted, net::TimePoint now) const {
  Activity rest = rest_of(body_, now);
  const std::size_t id = call.id % states_.size();
  Activity* place = nullptr;
  if (states_[id].followed != nullptr && states_[id].followed->is_parallel) {
    for_each_activity(rest, [&](Activity& each) {
      if (each.id == id && each.kind != Kind::invoke) place = &each;
    });
  }
  if (place != nullptr) {
    // It is planned for all the calls that are left, so that it leaves them their share of the budget.
    const std::int64_t left = place->kind == Kind::while_ ? place->max_iterations : 0;
    repeat_at_once(*place, call, std::max<std::int64_t>(1, left + (is_counted ? 1 : 0)));
    return rest;
  }
  Activity both{.kind = Kind::flow, .id = body_.id};
  both.children.push_back(std::move(rest));
  Activity& beside = both.children.emplace_back(call);
  if (call.ties) beside.ties = std::make_shared<const Ties>(Ties{call.ties->partner});
  return both;
}

Activity Progress::rest_of_loop(const Activity& loop, net::TimePoint now) const {
  const std::int64_t rounds = states_[loop.id].rounds;
  if (rounds == 0) return loop;
  Activity rest = stand_in(loop, Kind::sequence);
  rest.children.push_back(rest_of(loop.children.front(), now));
  if (rounds >= loop.max_iterations) return rest;

  Activity& later = rest.children.emplace_back(loop);
  later.predecessors.clear();
  later.ties = nullptr;
  later.max_iterations -= rounds;
  // A loop that outlasts what was expected of it may well go on.
  later.expected_iterations = std::max(loop.expected_iterations - static_cast<double>(rounds), 0.5);
  for_each_activity(later, [this](Activity& each) { each.id += states_.size(); });
  return rest;
}

Activity Progress::rest_of_routes(const Activity& alternatives, net::TimePoint now) const {
  const std::size_t current = index_in(alternatives, *states_[alternatives.id].current);
  const std::vector<bool> kept = reachable_from(alternatives, current);
  std::vector<std::size_t> new_index(kept.size());
  Activity rest = stand_in(alternatives, Kind::alternatives);
  for (std::size_t child = 0; child < kept.size(); ++child) {
    if (!kept[child]) continue;
    new_index[child] = rest.children.size();
    rest.children.push_back(child == current ? rest_of(alternatives.children[child], now)
                                             : alternatives.children[child]);
  }
  for (Activity& child : rest.children) {
    std::erase_if(child.predecessors, [&](std::size_t before) { return !kept[before]; });
    for (std::size_t& before : child.predecessors) before = new_index[before];
  }
  return rest;
}

}  // namespace qcws::broker
