#include "select/reshape.h"

#include <algorithm>
#include <map>
#include <set>

namespace qcws::select {
namespace {

using Kind = Activity::Kind;
using Indexes = std::vector<std::size_t>;

// The ends of links within an activity. No link crosses a loop, so those in loops are left out.
struct LinkEnds {
  std::set<std::size_t> sources;
  std::set<std::size_t> targets;

  void add_own(const Activity& activity) {
    if (!activity.ties) return;
    sources.insert(activity.ties->source_of.begin(), activity.ties->source_of.end());
    targets.insert(activity.ties->target_of.begin(), activity.ties->target_of.end());
  }

  void add_below(const Activity& activity) {
    if (activity.kind == Kind::while_) return;
    for (const Activity& child : activity.children) {
      add_own(child);
      add_below(child);
    }
  }

  void drop_pairs() {
    std::erase_if(sources, [this](std::size_t link) { return targets.erase(link) > 0; });
  }

  void keep_only(const std::set<std::size_t>& links) {
    for (auto* ends : {&sources, &targets})
      std::erase_if(*ends, [&](std::size_t link) { return !links.contains(link); });
  }

  bool empty() const { return sources.empty() && targets.empty(); }
};

// Those that lead from one of a flow's children to another.
std::set<std::size_t> links_between_children(const Activity& flow) {
  LinkEnds all;
  for (const Activity& child : flow.children) {
    LinkEnds ends;
    ends.add_own(child);
    ends.add_below(child);
    ends.drop_pairs();
    all.sources.merge(ends.sources);
    all.targets.merge(ends.targets);
  }
  std::erase_if(all.sources, [&](std::size_t link) { return !all.targets.contains(link); });
  return all.sources;
}

bool has_cycle(const std::vector<Activity>& tasks) {
  std::vector<Indexes> successors(tasks.size());
  Indexes waiting(tasks.size());
  Indexes ready;
  for (std::size_t task = 0; task < tasks.size(); ++task) {
    waiting[task] = tasks[task].predecessors.size();
    if (waiting[task] == 0) ready.push_back(task);
    for (const std::size_t before : tasks[task].predecessors) successors[before].push_back(task);
  }
  for (std::size_t at = 0; at < ready.size(); ++at) {
    for (const std::size_t later : successors[ready[at]]) {
      if (--waiting[later] == 0) ready.push_back(later);
    }
  }
  return ready.size() < tasks.size();
}

Activity plain_shape(const Activity& activity);

// Lays a flow, and what its links cross, out as the children of one flow.
class FlowMerger {
 public:
  FlowMerger(const Activity& flow, bool merges_switches) : merges_switches_(merges_switches) {
    add_children(flow, 1, add_task({}), add_task({}));
    for (const auto& [link, target] : targets_) {
      if (const auto source = sources_.find(link); source != sources_.end()) order(source->second, target);
    }
  }

  std::vector<Activity> take_tasks() { return std::move(tasks_); }

 private:
  struct Span {
    std::size_t first = 0;
    std::size_t last = 0;
  };

  std::size_t add_task(Activity task) {
    task.predecessors.clear();
    tasks_.push_back(std::move(task));
    return tasks_.size() - 1;
  }

  void order(std::size_t earlier, std::size_t later) {
    Indexes& before = tasks_[later].predecessors;
    if (std::ranges::find(before, earlier) == before.end()) before.push_back(earlier);
  }

  // Out of a merged switch, a part keeps its weight in the score.
  static Activity weighted(Activity part, double share) {
    if (share >= 1) return part;
    Activity once{.kind = Kind::while_, .id = part.id, .expected_iterations = share};
    part.predecessors.clear();
    once.children.push_back(std::move(part));
    return once;
  }

  Span add(const Activity& activity, double share) {
    LinkEnds ends;
    ends.add_below(activity);
    ends.drop_pairs();
    ends.keep_only(crossing_);
    const bool can_merge = activity.kind == Kind::sequence || activity.kind == Kind::flow ||
                           (activity.kind == Kind::switch_ && merges_switches_);
    Span span;
    if (activity.is_handler) {
      span.first = span.last = add_task({});
      ends.targets.clear();
    } else if (can_merge && !ends.empty()) {
      span = {add_task({}), add_task({})};
      add_children(activity, share, span.first, span.last);
      ends = {};
    } else {
      span.first = span.last = add_task(weighted(plain_shape(activity), share));
    }
    ends.add_own(activity);
    for (const std::size_t link : ends.sources) sources_[link] = span.last;
    for (const std::size_t link : ends.targets) targets_[link] = span.first;
    return span;
  }

  void add_children(const Activity& parent, double share, std::size_t start, std::size_t end) {
    crossing_.merge(links_between_children(parent));
    std::vector<Span> spans;
    spans.reserve(parent.children.size());
    for (const Activity& child : parent.children)
      spans.push_back(add(child, parent.kind == Kind::switch_ ? share * child.probability : share));
    for (std::size_t child = 0; child < spans.size(); ++child) {
      const bool is_in_line = parent.kind == Kind::sequence && child > 0;
      order(is_in_line ? spans[child - 1].last : start, spans[child].first);
      if (parent.kind != Kind::sequence || child + 1 == spans.size()) order(spans[child].last, end);
      if (parent.kind != Kind::flow) continue;
      for (const std::size_t before : parent.children[child].predecessors)
        order(spans.at(before).last, spans[child].first);
    }
  }

  bool merges_switches_;
  std::set<std::size_t> crossing_;
  std::vector<Activity> tasks_;
  std::map<std::size_t, std::size_t> sources_;  // tasks, by link
  std::map<std::size_t, std::size_t> targets_;
};

Activity plain_shape(const Activity& activity) {
  if (activity.children.empty() && !activity.is_handler) return activity;
  Activity plain{.id = activity.id, .predecessors = activity.predecessors};
  plain.probability = activity.probability;
  if (activity.is_handler) return plain;
  plain.kind = activity.kind;
  plain.name = activity.name;
  plain.max_iterations = activity.max_iterations;
  plain.expected_iterations = activity.expected_iterations;
  plain.behaviour = activity.behaviour;
  plain.is_parallel = activity.is_parallel;
  if (activity.kind != Kind::flow || links_between_children(activity).empty()) {
    plain.children.reserve(activity.children.size());
    for (const Activity& child : activity.children) plain.children.push_back(plain_shape(child));
    return plain;
  }
  for (const bool merges_switches : {false, true}) {
    plain.children = FlowMerger(activity, merges_switches).take_tasks();
    if (!has_cycle(plain.children)) return plain;
  }
  throw InputError(activity.position(), "the links of this flow form a cycle");
}

void list_handler_steps(const Activity& activity, bool is_in_handler, std::vector<Activity>& steps) {
  is_in_handler = is_in_handler || activity.is_handler;
  if (is_in_handler && activity.kind == Kind::invoke) steps.push_back(activity);
  for (const Activity& child : activity.children) list_handler_steps(child, is_in_handler, steps);
}

}  // namespace

Reshaped reshape(const Activity& body) {
  Reshaped reshaped{plain_shape(body), {.kind = Kind::sequence}};
  list_handler_steps(body, false, reshaped.handler_steps.children);
  return reshaped;
}

}  // namespace qcws::select
