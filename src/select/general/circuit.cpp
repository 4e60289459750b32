#include "select/general/circuit.h"

#include <cmath>
#include <map>

#include "select/extremes.h"
#include "select/general/flow_reduction.h"

namespace qcws::select::general {
namespace {

// Resolves a thousandth of the tolerance on probabilities, and still holds the logarithm of any double.
std::int64_t fixed_point(double logarithm) {
  return std::llround(std::min(logarithm * 0x1p50, 0x1p62));
}

// How often a part of the process runs.
struct Rounds {
  double expected = 1;
  double most = 1;
  double in_series = 1;
  bool always = true;
};

class Compiler {
 public:
  Compiler(const Problem& problem, std::span<const Crowd> crowds, Circuit& circuit)
      : problem_(problem), crowds_(crowds), circuit_(circuit) {
    for (const Limit& limit : problem.limits) {
      if (limit.is_floor() && limit.least <= 0) continue;
      limits_.insert(limit.kind == Limit::Kind::time ? limits_.begin() : limits_.end(), &limit);
    }
    for (const Limit* limit : limits_) {
      const std::int64_t most =
          limit->is_floor() ? fixed_point(probability_tolerance - std::log(limit->least)) : limit->most;
      circuit.capacities.push_back(std::min(most, too_much - 1));
    }
    for (const Crowd& crowd : crowds) circuit.capacities.push_back(crowd.slots);
  }

  // The gate that it returns is the newest.
  std::size_t compile(const Node& node, Rounds rounds) {
    using enum Activity::Kind;
    if (node.kind() == invoke) return step_leaf(node.step, rounds);
    if (node.first_child == node.end_child()) {
      return idle_leaf(node.kind() == wait ? node.activity->duration.count() : 0, rounds);
    }
    if (node.kind() == alternatives) return routes(node, rounds);
    if (node.kind() == flow && has_deadline()) return timed_flow(node, rounds);
    if (node.kind() == while_) {
      rounds.expected *= node.activity->expected_iterations;
      rounds.most *= static_cast<double>(node.activity->max_iterations);
      rounds.in_series *= static_cast<double>(rounds_in_series(*node.activity));
    }
    const bool branches = node.kind() == switch_;
    std::size_t all = none;
    for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
      Rounds own = rounds;
      if (branches) own.expected *= problem_.nodes[child].activity->probability;
      const std::size_t part = compile(problem_.nodes[child], own);
      all = all == none ? part : join(all, part, branches ? width() : 0, rounds);
    }
    return all;
  }

 private:
  std::size_t width() const { return circuit_.capacities.size(); }
  bool has_deadline() const { return !limits_.empty() && limits_.front()->kind == Limit::Kind::time; }

  std::size_t add(Gate gate, Rounds rounds) {
    gate.first_wire = circuit_.wires.size();
    gate.wire_count = width();
    gate.first_option = circuit_.scores.size();
    gate.always_runs = rounds.always;
    circuit_.wires.resize(gate.first_wire + width());
    circuit_.scores.resize(gate.first_option + gate.option_count);
    circuit_.uses.resize(circuit_.scores.size() * width());
    circuit_.gates.push_back(gate);
    return circuit_.gates.size() - 1;
  }

  // Totals are known to fit, so a count too large to convert can only multiply 0.
  static std::int64_t repeated(std::int64_t amount, double rounds) {
    return amount == 0 ? 0 : amount * static_cast<std::int64_t>(rounds);
  }

  std::int64_t use_of(const Limit& limit, std::size_t row, Rounds rounds) const {
    const CandidateTable& table = problem_.candidates;
    if (limit.is_floor()) return std::min(too_much, fixed_point(burden_of(table, limit, row) * rounds.most));
    const bool is_time = limit.kind == Limit::Kind::time;
    return repeated(limit.amounts_in(table)[row], is_time ? rounds.in_series : rounds.most);
  }

  std::size_t step_leaf(std::size_t step, Rounds rounds) {
    const std::size_t first = problem_.first_candidate[step];
    const std::size_t end = problem_.first_candidate[step + 1];
    std::size_t option = circuit_.scores.size();
    const std::size_t gate = add({.option_count = end - first, .step = step}, rounds);
    std::size_t place = option * width();
    for (std::size_t row = first; row < end; ++row) {
      circuit_.scores[option++] = problem_.candidates.score[row] * rounds.expected;
      for (const Limit* limit : limits_) circuit_.uses[place++] = use_of(*limit, row, rounds);
      for (const Crowd& crowd : crowds_) {
        circuit_.uses[place++] =
            crowd.has_step[step] && problem_.candidates.origin[row].level == crowd.level ? 1 : 0;
      }
    }
    return gate;
  }

  std::size_t idle_leaf(std::int64_t time, Rounds rounds) {
    const std::size_t gate = add({.option_count = 1}, rounds);
    if (has_deadline()) circuit_.uses[circuit_.uses.size() - width()] = repeated(time, rounds.in_series);
    return gate;
  }

  // The first `forks` wires take the greater input, and the rest the sum.
  std::size_t join(std::size_t left, std::size_t right, std::size_t forks, Rounds rounds) {
    const std::size_t gate = add({Gate::Kind::join, left, right}, rounds);
    for (std::size_t i = 0; i < width(); ++i) {
      const int place = static_cast<int>(i);
      circuit_.wires[circuit_.root().first_wire + i] =
          i < forks ? Wire{{Term{.left = place}, Term{.right = place}}, true} : Wire{{Term{place, place}}};
    }
    return gate;
  }

  std::size_t either(std::size_t left, std::size_t right, Rounds rounds) {
    return left == none
               ? right
               : add({.kind = Gate::Kind::either, .left = left, .right = right, .option_count = 2}, rounds);
  }

  std::size_t routes(const Node& node, Rounds rounds) {
    const bool always = std::exchange(rounds.always, false);
    std::vector<std::size_t> up_to(node.order.size());  // by child: the routes that end with it
    std::size_t all = none;
    for (const std::size_t index : node.order) {
      const Node& child = problem_.nodes[index];
      std::size_t before = none;
      for (const std::size_t other : child.activity->predecessors)
        before = either(before, up_to[other], rounds);
      const std::size_t own = compile(child, rounds);
      circuit_.stretches.emplace_back(index, own);
      const std::size_t through = before == none ? own : join(before, own, 0, rounds);
      up_to[index - node.first_child] = through;
      if (!child.has_successor) all = either(all, through, rounds);
    }
    circuit_.gates[all].always_runs = always;
    return all;
  }

  std::size_t timed_flow(const Node& node, Rounds rounds) {
    std::vector<std::size_t> gates;
    gates.reserve(node.order.size());
    for (std::size_t child = node.first_child; child < node.end_child(); ++child) {
      gates.push_back(compile(problem_.nodes[child], rounds));
    }
    std::vector<Task> tasks =
        reduce_flow(problem_, node, gates, [&](std::size_t first, std::size_t second, bool side_by_side) {
          return join(first, second, side_by_side ? 1 : 0, rounds);
        });
    std::vector<std::size_t> ready;
    for (std::size_t task = tasks.size(); task-- > 0;) {
      if (tasks[task].gate != none && tasks[task].before.empty()) ready.push_back(task);
    }
    const Task& first = tasks[ready.back()];
    return ready.size() == 1 && first.after.empty() ? first.gate : sweep(tasks, std::move(ready), rounds);
  }

  // Joins tasks that are not series-parallel one at a time, depth first so that few start times are open.
  std::size_t sweep(std::vector<Task>& tasks, std::vector<std::size_t> ready, Rounds rounds) {
    std::vector<int> starts(tasks.size(), Term::absent);
    std::size_t done = idle_leaf(0, rounds);
    while (!ready.empty()) {
      const std::size_t task = ready.back();
      ready.pop_back();
      done = join(done, tasks[task].gate, 0, rounds);
      wire_times(tasks[task], {std::exchange(starts[task], Term::absent), 0}, starts);
      for (const std::size_t later : tasks[task].after) {
        std::erase(tasks[later].before, task);
        if (tasks[later].before.empty()) ready.push_back(later);
      }
    }
    return done;
  }

  // Gives the newest gate a wire for each distinct start time, and points `starts` at them.
  void wire_times(const Task& task, Term finish, std::vector<int>& starts) {
    Gate& gate = circuit_.gates.back();
    circuit_.wires[gate.first_wire] = {{Term{.left = 0}, finish}, task.after.empty()};
    std::vector<bool> follows(starts.size());
    for (const std::size_t later : task.after) follows[later] = true;
    std::map<std::pair<int, bool>, int> places;
    for (std::size_t other = 0; other < starts.size(); ++other) {
      const int start = starts[other];
      if (start == Term::absent && !follows[other]) continue;
      const auto [place, is_new] =
          places.try_emplace({start, follows[other]}, static_cast<int>(gate.wire_count));
      starts[other] = place->second;
      if (!is_new) continue;
      ++gate.wire_count;
      circuit_.wires.push_back(start == Term::absent ? Wire{{finish}}
                                                     : Wire{{Term{.left = start}, finish}, follows[other]});
    }
  }

  const Problem& problem_;
  std::span<const Crowd> crowds_;
  Circuit& circuit_;
  std::vector<const Limit*> limits_;
};

}  // namespace

Circuit::Circuit(const Problem& problem, std::span<const Crowd> crowds) {
  const std::size_t width = problem.limits.size() + crowds.size();
  gates.reserve(2 * problem.nodes.size());
  wires.reserve(gates.capacity() * width);
  scores.reserve(problem.candidates.size() + problem.nodes.size());
  uses.reserve(scores.capacity() * width);
  Compiler(problem, crowds, *this).compile(problem.nodes.front(), {});
}

}  // namespace qcws::select::general
