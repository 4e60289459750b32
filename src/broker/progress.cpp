#include "broker/progress.h"

#include <algorithm>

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

constexpr Duration endless = Duration::max() / 4;

class Stopwatch {
 public:
  Stopwatch(const StepTime& step_time, bool lucky) : step_time_(step_time), lucky_(lucky) {}

  Duration of(const Activity& activity) const {
    if (activity.kind == Kind::invoke) return step_time_(activity).value_or(endless);
    if (activity.kind == Kind::flow || activity.kind == Kind::alternatives) return of_graph(activity);
    if (activity.kind == Kind::while_) {
      if (lucky_ || activity.max_iterations == 0) return {};
      return std::min(of(activity.children.front()), endless / activity.max_iterations + Duration(1)) *
             activity.max_iterations;
    }
    Duration total = activity.duration;
    for (const Activity& child : activity.children) {
      const Duration time = of(child);
      if (activity.kind != Kind::switch_) {
        total = std::min(total + time, endless);
      } else {
        total = &child == activity.children.data() ? time : pick(total, time, lucky_);
      }
    }
    return total;
  }

 private:
  static Duration pick(Duration one, Duration other, bool least) {
    return least ? std::min(one, other) : std::max(one, other);
  }

  // The longest path of a flow, or the shortest route.
  Duration of_graph(const Activity& graph) const {
    const bool least = graph.kind == Kind::alternatives;
    std::vector<std::optional<Duration>> ends(graph.children.size());
    std::vector<bool> is_followed(ends.size());
    const std::function<Duration(std::size_t)> end_of = [&](std::size_t child) {
      if (ends[child]) return *ends[child];
      std::optional<Duration> start;
      for (const std::size_t before : graph.children[child].predecessors) {
        is_followed[before] = true;
        start = pick(start.value_or(end_of(before)), end_of(before), least);
      }
      ends[child] = std::min(start.value_or(Duration()) + of(graph.children[child]), endless);
      return *ends[child];
    };
    for (std::size_t child = 0; child < ends.size(); ++child) end_of(child);
    std::optional<Duration> total;
    for (std::size_t child = 0; child < ends.size(); ++child) {
      if (!is_followed[child]) total = pick(total.value_or(*ends[child]), *ends[child], least);
    }
    return total.value_or(Duration());
  }

  const StepTime& step_time_;
  bool lucky_;
};

}  // namespace

std::optional<Duration> time_of(const Activity& activity, const StepTime& step_time, bool lucky) {
  const Duration time = Stopwatch(step_time, lucky).of(activity);
  return time < endless ? std::optional(time) : std::nullopt;
}

Progress::Progress(const Activity& body, std::size_t activity_count) : body_(body), states_(activity_count) {
  for_each_activity(body, [this](const Activity& parent) {
    for (const Activity& child : parent.children) states_[child.id].parent = &parent;
  });
}

void Progress::enter(const Activity& activity, net::TimePoint now) {
  repeat_if_done(activity);
  states_[activity.id].since = now;
  for (const Activity* node = &activity; node != nullptr; node = states_[node->id].parent) {
    State& state = states_[node->id];
    if (state.stage != Stage::running && state.parent != nullptr) pass_on_to(*state.parent, *node);
    state.stage = Stage::running;
  }
}

void Progress::finish(const Activity& activity) {
  states_[activity.id].stage = Stage::done;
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
    const bool has_rounds_left = states_[loop->id].rounds < loop->max_iterations;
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
  for_each_activity(activity, [this](const Activity& each) { states_[each.id] = {states_[each.id].parent}; });
}

Activity Progress::rest_of(const Activity& activity, net::TimePoint now) const {
  const State& state = states_[activity.id];
  if (state.stage == Stage::done) return stand_in(activity, Kind::empty);
  if (state.stage == Stage::pending || activity.kind == Kind::invoke) return activity;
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

Activity Progress::rest_of_loop(const Activity& loop, net::TimePoint now) const {
  const std::int64_t rounds = states_[loop.id].rounds;
  if (rounds == 0) return loop;
  Activity rest = stand_in(loop, Kind::sequence);
  rest.children.push_back(rest_of(loop.children.front(), now));
  if (rounds >= loop.max_iterations) return rest;

  Activity& later = rest.children.emplace_back(loop);
  later.predecessors.clear();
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
