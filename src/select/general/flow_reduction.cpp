#include "select/general/flow_reduction.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "select/precedence.h"

namespace qcws::select::general {
namespace {

// Leaves out each `after` that others imply, since it would hide a series or a parallel pair.
std::vector<Task> tasks_of(const Problem& problem, const Node& flow, const std::vector<std::size_t>& gates) {
  const Precedence precedence(problem, flow);
  std::vector<Task> tasks(gates.size());
  for (std::size_t child = 0; child < tasks.size(); ++child) {
    tasks[child].gate = gates[child];
    const auto& named = flow.activity->children[child].predecessors;
    for (const std::size_t before : named) {
      const auto implies = [&](std::size_t other) { return precedence.waits_for(other, before); };
      if (std::ranges::any_of(named, implies) || std::ranges::count(tasks[child].before, before) > 0)
        continue;
      tasks[child].before.push_back(before);
      tasks[before].after.push_back(child);
    }
  }
  return tasks;
}

void merge_series(std::vector<Task>& tasks, const MergeGates& merge) {
  for (std::size_t index = 0; index < tasks.size(); ++index) {
    Task& task = tasks[index];
    while (task.after.size() == 1 && tasks[task.after.front()].before.size() == 1) {
      const std::size_t absorbed = task.after.front();
      Task next = std::exchange(tasks[absorbed], {});
      task.gate = merge(task.gate, next.gate, false);
      task.after = std::move(next.after);
      for (const std::size_t later : task.after) std::ranges::replace(tasks[later].before, absorbed, index);
    }
  }
}

bool merge_parallel(std::vector<Task>& tasks, const MergeGates& merge) {
  std::vector<std::size_t> order;
  for (std::size_t index = 0; index < tasks.size(); ++index) {
    std::ranges::sort(tasks[index].before);
    std::ranges::sort(tasks[index].after);
    if (tasks[index].gate != none) order.push_back(index);
  }
  const auto neighbours = [&](std::size_t index) {
    return std::tie(tasks[index].before, tasks[index].after);
  };
  std::ranges::stable_sort(order, {}, neighbours);
  bool merged = false;
  for (std::size_t i = 1, kept = 0; i < order.size(); ++i) {
    if (neighbours(order[i]) != neighbours(order[kept])) {
      kept = i;
      continue;
    }
    const Task twin = std::exchange(tasks[order[i]], {});
    tasks[order[kept]].gate = merge(tasks[order[kept]].gate, twin.gate, true);
    for (const std::size_t earlier : twin.before) std::erase(tasks[earlier].after, order[i]);
    for (const std::size_t later : twin.after) std::erase(tasks[later].before, order[i]);
    merged = true;
  }
  return merged;
}

}  // namespace

std::vector<Task> reduce_flow(const Problem& problem, const Node& flow, const std::vector<std::size_t>& gates,
                              const MergeGates& merge) {
  std::vector<Task> tasks = tasks_of(problem, flow, gates);
  do {
    merge_series(tasks, merge);
  } while (merge_parallel(tasks, merge));
  return tasks;
}

}  // namespace qcws::select::general
