#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "model/process.h"
#include "net/clock.h"

namespace qcws::broker {

class Packer;
class Unpacker;

// How far one run of a process has come, and so what is left to plan.
// An outside engine tells only which step it calls, so entering an activity implies all that must have come
// before it.
// Within handlers and parallel loops, one activity may run many times at once. It is not followed there: only
// the calls of each step are counted.
class Progress {
 public:
  Progress(const Activity& body, std::size_t activity_count);

  void enter(const Activity& activity, net::TimePoint now);
  void finish(const Activity& activity);  // however it ended, or if it is skipped

  bool follows(const Activity& activity) const { return states_[activity.id].followed == &activity; }
  bool is_in_handler(std::size_t id) const { return states_[id].followed == nullptr; }
  bool has_handlers() const { return has_handlers_; }
  bool has_links() const { return !sources_.empty(); }
  void count_call(std::size_t step) { ++states_[step].rounds; }

  // Gives the step `time` in the timetable, and returns its start there. Unset if it is not followed.
  std::optional<Duration> schedule(std::size_t step, Duration time);

  // Takes `child` of an `alternatives` back. The route then ends at `previous`, or has not begun if that is
  // null.
  void turn_back(const Activity& child, const Activity* previous);

  bool is_running(std::size_t id) const { return states_[id].stage == Stage::running; }
  bool is_done(std::size_t id) const { return states_[id].stage == Stage::done; }

  // The process as it is left. Activities keep their ids, but those in later rounds of a loop that has begun
  // get `activity_count` added.
  Activity rest(net::TimePoint now) const { return rest_of(body_, now); }

  // The rest, and in it one more call of a step that is not followed. `call` is a copy of that step, whose id
  // differs by a multiple of `activity_count`.
  Activity rest_with(const Activity& call, bool is_counted, net::TimePoint now) const;

  void save(Packer& out, net::TimePoint start) const;
  void restore(Unpacker& in, net::TimePoint start);

 private:
  enum class Stage { pending, running, done };

  struct State {
    const Activity* parent = nullptr;
    const Activity* followed = nullptr;  // itself, or the parallel loop around it; null in a handler
    Stage stage = Stage::pending;
    const Activity* current = nullptr;  // switch, alternatives: the child that was entered last
    std::int64_t rounds = 0;            // while: those begun; invoke: calls counted
    net::TimePoint since;
    std::optional<Duration> planned_start;
    Duration planned_end{};  // of as much of it as has begun
  };

  void survey(const Activity& activity);
  void start(const Activity& activity);
  Duration planned_start(const Activity& activity);
  Duration book(const Activity& activity, Duration time);
  void conclude(const Activity& source);
  void repeat_if_done(const Activity& activity);
  void pass_on_to(const Activity& parent, const Activity& child);
  void reset(const Activity& activity);

  Activity rest_of(const Activity& activity, net::TimePoint now) const;
  Activity rest_of_running(const Activity& activity, net::TimePoint now) const;
  Activity rest_of_rounds(const Activity& activity, std::int64_t rounds) const;
  Activity rest_of_loop(const Activity& loop, net::TimePoint now) const;
  Activity rest_of_routes(const Activity& alternatives, net::TimePoint now) const;

  const Activity& body_;
  std::vector<State> states_;
  std::vector<const Activity*> sources_;  // by link
  bool has_handlers_ = false;
};

}  // namespace qcws::broker
