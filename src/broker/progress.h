#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "model/process.h"
#include "net/clock.h"

namespace qcws::broker {

// How far one run of a process has come, and so what is left to plan.
// An outside engine tells only which step it calls, so entering an activity implies all that must have come
// before it.
class Progress {
 public:
  Progress(const Activity& body, std::size_t activity_count);

  void enter(const Activity& activity, net::TimePoint now);
  void finish(const Activity& activity);

  // Takes `child` of an `alternatives` back. The route then ends at `previous`, or has not begun if that is
  // null.
  void turn_back(const Activity& child, const Activity* previous);

  bool is_running(std::size_t id) const { return states_[id].stage == Stage::running; }
  bool is_done(std::size_t id) const { return states_[id].stage == Stage::done; }

  // The process as it is left. Activities keep their ids, but those in later rounds of a loop that has begun
  // get `activity_count` added.
  Activity rest(net::TimePoint now) const { return rest_of(body_, now); }

 private:
  enum class Stage { pending, running, done };

  struct State {
    const Activity* parent = nullptr;
    Stage stage = Stage::pending;
    const Activity* current = nullptr;  // switch, alternatives: the child that was entered last
    std::int64_t rounds = 0;            // while: those begun
    net::TimePoint since;
  };

  void repeat_if_done(const Activity& activity);
  void pass_on_to(const Activity& parent, const Activity& child);
  void reset(const Activity& activity);

  Activity rest_of(const Activity& activity, net::TimePoint now) const;
  Activity rest_of_loop(const Activity& loop, net::TimePoint now) const;
  Activity rest_of_routes(const Activity& alternatives, net::TimePoint now) const;

  const Activity& body_;
  std::vector<State> states_;
};

// The time of a step; unset if it is not to be taken.
using StepTime = std::function<std::optional<Duration>(const Activity&)>;

// With `lucky`, the data takes the quickest branches and no loop goes round; otherwise it does its worst.
// Unset if a step without a time cannot be avoided.
std::optional<Duration> time_of(const Activity& activity, const StepTime& step_time, bool lucky);

}  // namespace qcws::broker
