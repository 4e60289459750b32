#include "broker/process_time.h"

#include <algorithm>
#include <vector>

namespace qcws::broker {
namespace {

constexpr Duration endless = Duration::max() / 4;

class Stopwatch {
 public:
  Stopwatch(const StepTime& step_time, bool lucky) : step_time_(step_time), lucky_(lucky) {}

  Duration of(const Activity& activity) const {
    if (activity.is_handler) return {};
    if (activity.kind == Activity::Kind::invoke) return step_time_(activity).value_or(endless);
    if (activity.kind == Activity::Kind::flow || activity.kind == Activity::Kind::alternatives)
      return of_graph(activity);
    if (activity.kind == Activity::Kind::while_) {
      if (lucky_ || activity.max_iterations == 0) return {};
      if (activity.is_parallel) return of(activity.children.front());
      return std::min(of(activity.children.front()), endless / activity.max_iterations + Duration(1)) *
             activity.max_iterations;
    }
    Duration total = activity.duration;
    for (const Activity& child : activity.children) {
      const Duration time = of(child);
      if (activity.kind != Activity::Kind::switch_) {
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
    const bool least = graph.kind == Activity::Kind::alternatives;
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

}  // namespace qcws::broker
