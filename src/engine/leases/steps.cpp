#include "engine/leases/steps.h"

#include <algorithm>
#include <tuple>

#include <fmt/core.h>

#include "xml/text.h"

namespace qcws::engine {
namespace {

// Through `after` or `follows`, directly or not. Both are children of `graph`.
bool comes_after(const Activity& graph, const Activity& later, const Activity& earlier) {
  std::vector<bool> seen(graph.children.size());
  for (std::vector<std::size_t> open = later.predecessors; !open.empty();) {
    const std::size_t index = open.back();
    open.pop_back();
    if (seen[index]) continue;
    seen[index] = true;
    const Activity& child = graph.children[index];
    if (&child == &earlier) return true;
    open.insert(open.end(), child.predecessors.begin(), child.predecessors.end());
  }
  return false;
}

bool are_unordered(const Activity& graph, const Activity& first, const Activity& second) {
  return !comes_after(graph, first, second) && !comes_after(graph, second, first);
}

// Lists the ids of the steps, each after those that must come before it.
void list_in_running_order(const Activity& activity, std::vector<std::size_t>& ids) {
  if (activity.is_handler) return;
  if (activity.kind == Activity::Kind::invoke) ids.push_back(activity.id);
  const bool is_graph =
      activity.kind == Activity::Kind::flow || activity.kind == Activity::Kind::alternatives;
  std::vector<bool> listed(activity.children.size());
  const std::function<void(std::size_t)> list = [&](std::size_t index) {
    if (listed[index]) return;
    listed[index] = true;
    if (is_graph) std::ranges::for_each(activity.children[index].predecessors, list);
    list_in_running_order(activity.children[index], ids);
  };
  for (std::size_t index = 0; index < listed.size(); ++index) list(index);
}

}  // namespace

StepIndex::StepIndex(const Process& process) : process_(process), parents_(process.activity_count) {
  for_each_activity(process.body, [this](const Activity& activity) {
    if (activity.kind == Activity::Kind::invoke) steps_.push_back(&activity);
    for (const Activity& child : activity.children) parents_[child.id] = &activity;
  });
}

const Activity& StepIndex::named(std::string_view name) const {
  const auto found = std::ranges::find(steps_, name, &Activity::name);
  if (found != steps_.end()) return **found;
  std::vector<std::string_view> known;
  known.reserve(steps_.size());
  for (const Activity* step : steps_) known.emplace_back(step->name);
  throw InputError(xml::unknown_name("step", name, known));
}

const Activity& StepIndex::next_due(broker::Lease& lease, std::string_view service_class,
                                    std::string_view operation,
                                    const std::vector<const Activity*>& taken) const {
  std::vector<const Activity*> fitting = steps_;
  std::erase_if(fitting, [&](const Activity* step) { return step->service_class != service_class; });
  if (fitting.empty()) {
    throw InputError(fmt::format("process '{}' has no step of class '{}'", process_.name, service_class));
  }
  const auto names_another_operation = [&](const Activity* step) {
    return !lease.operation_of(*step).empty() && lease.operation_of(*step) != operation;
  };
  if (!std::ranges::all_of(fitting, names_another_operation)) std::erase_if(fitting, names_another_operation);
  if (fitting.size() == 1) return *fitting.front();

  std::vector<std::size_t> rest;
  list_in_running_order(lease.progress().rest(net::Clock::now()), rest);
  std::vector<std::size_t> place(process_.activity_count, rest.size());
  for (std::size_t at = rest.size(); at-- > 0;) place[rest[at] % place.size()] = at;
  std::erase_if(fitting,
                [&](const Activity* step) { return place[step->id] == rest.size() && !may_recur(*step); });
  if (fitting.empty()) {
    throw InputError(fmt::format(
        "no step of class '{}' is due; to repeat one, name it in the lease header's 'step'", service_class));
  }
  return *std::ranges::min(fitting, {}, [&](const Activity* step) {
    const bool is_due = place[step->id] < rest.size();
    const auto busy = lease.progress().follows(*step) ? std::ranges::count(taken, step) : 0;
    return std::tuple(!is_due, lease.progress().is_in_handler(step->id), busy, !is_on_route(lease, *step),
                      place[step->id]);
  });
}

// Whether no count says that the step has been called for the last time.
bool StepIndex::may_recur(const Activity& step) const {
  return outermost(step, &Activity::is_handler) != nullptr ||
         outermost(step, &Activity::is_unbounded) != nullptr;
}

const Activity* StepIndex::outermost(const Activity& step, bool Activity::*property) const {
  const Activity* found = nullptr;
  for (const Activity* node = &step; node != nullptr; node = parents_[node->id]) {
    if (node->*property) found = node;
  }
  return found;
}

bool StepIndex::may_overlap(const Activity& one, const Activity& other) const {
  if (outermost(one, &Activity::is_handler) != nullptr || outermost(other, &Activity::is_handler) != nullptr)
    return true;
  const Activity* loop = outermost(one, &Activity::is_parallel);
  if (loop != nullptr && loop == outermost(other, &Activity::is_parallel)) return true;
  const Fork fork = fork_of(one, other);
  return fork.parent != nullptr && fork.parent->kind == Activity::Kind::flow &&
         are_unordered(*fork.parent, *fork.one, *fork.other);
}

bool StepIndex::are_alternatives(const Activity& one, const Activity& other) const {
  const Fork fork = fork_of(one, other);
  return fork.parent != nullptr && fork.parent->kind == Activity::Kind::alternatives &&
         are_unordered(*fork.parent, *fork.one, *fork.other);
}

// A parent's id is below its children's, so of two parents the later one is never the common ancestor.
StepIndex::Fork StepIndex::fork_of(const Activity& one, const Activity& other) const {
  if (&one == &other) return {};
  Fork fork{nullptr, &one, &other};
  while (parents_[fork.one->id] != parents_[fork.other->id]) {
    const Activity*& later =
        parents_[fork.one->id]->id > parents_[fork.other->id]->id ? fork.one : fork.other;
    later = parents_[later->id];
  }
  fork.parent = parents_[fork.one->id];
  return fork;
}

bool StepIndex::is_on_route(const broker::Lease& lease, const Activity& step) const {
  for (const Activity* node = &step; parents_[node->id] != nullptr; node = parents_[node->id]) {
    if (parents_[node->id]->kind == Activity::Kind::alternatives && !lease.is_on_route(*node)) return false;
  }
  return true;
}

}  // namespace qcws::engine
