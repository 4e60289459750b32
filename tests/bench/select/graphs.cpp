// Routes, beside Boost's r_c_shortest_paths. The peer's graph is built before its clock starts; ours is not.

#include <array>
#include <cmath>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <stdexcept>

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/r_c_shortest_paths.hpp>

#include "bench.h"
#include "formats/table.h"
#include "select/build_problem.h"
#include "select/evaluate.h"
#include "select/rcsp_instance.h"
#include "select/routes/routes.h"
#include "table12.h"

namespace qcws::bench {
namespace {

using select::Problem;

// A run that reaches this counts as having taken just this long.
constexpr double boost_cap_microseconds = 5e5;

template <std::size_t LimitCount>
class BoostPaths {
 public:
  using Uses = std::array<std::int64_t, LimitCount>;

  BoostPaths(std::size_t vertex_count, const Uses& limits) : graph_(vertex_count), limits_(limits) {}

  void add_arc(std::size_t from, std::size_t to, double score, const Uses& uses) {
    boost::add_edge(from, to, {arc_count_++, {-score, uses}}, graph_);
  }

  // From the first vertex to the last; unset at the cap.
  std::optional<double> best_score() const {
    const auto extend = [this](const Graph& graph, Totals& next, const Totals& last, Edge edge) {
      const Totals& added = graph[edge].totals;
      next.loss = last.loss + added.loss;
      for (std::size_t i = 0; i < LimitCount; ++i) {
        next.uses[i] = last.uses[i] + added.uses[i];
        if (next.uses[i] > limits_[i]) return false;
      }
      return true;
    };
    const auto dominates = [](const Totals& a, const Totals& b) {
      return a.loss <= b.loss && std::ranges::equal(a.uses, b.uses, std::less_equal());
    };
    std::vector<Edge> path;
    Totals totals;
    std::optional<double> score;
    const Watcher watcher{.score = &score};
    boost::r_c_shortest_paths(graph_, get(boost::vertex_index, graph_), get(&ArcData::index, graph_), 0,
                              num_vertices(graph_) - 1, path, totals, Totals{}, extend, dominates,
                              boost::default_r_c_shortest_paths_allocator(), watcher);
    if (!score && cpu_microseconds() < watcher.deadline) throw std::runtime_error("Boost found no path");
    return score;
  }

 private:
  // No arc scores above 0, and labels leave the queue by rising loss. So none is extended before one that
  // dominates it, and the peer may stop at the first to reach the end.
  struct Totals {
    double loss = 0;
    Uses uses{};

    bool operator==(const Totals&) const = default;
    bool operator<(const Totals& other) const {
      return loss != other.loss ? loss < other.loss : uses < other.uses;
    }
  };
  struct ArcData {
    std::size_t index = 0;
    Totals totals;
  };
  using Graph =
      boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, ArcData>;
  using Edge = typename Graph::edge_descriptor;

  struct Watcher : boost::default_r_c_shortest_paths_visitor {
    double deadline = cpu_microseconds() + boost_cap_microseconds;
    unsigned turns = 0;
    std::optional<double>* score = nullptr;

    template <typename Label>
    void on_label_popped(const Label& label, const Graph& graph) {
      if (label.resident_vertex + 1 == num_vertices(graph))
        *score = -label.cumulated_resource_consumption.loss;
    }

    template <typename Queue>
    bool on_enter_loop(const Queue& /*labels*/, const Graph& /*graph*/) {
      return ++turns % 1024 != 0 || cpu_microseconds() < deadline;
    }
  };

  Graph graph_;
  Uses limits_;
  std::size_t arc_count_ = 0;
};

// Throws if the peer ends with another score.
template <typename Peer>
double time_boost(const Peer& peer, double our_score) {
  std::optional<double> score;
  const double time = median_microseconds([&] { score = peer.best_score(); });
  if (!score) return boost_cap_microseconds;
  if (std::abs(*score - our_score) > 1e-9) throw std::runtime_error("Boost's best path has another score");
  return std::min(time, boost_cap_microseconds);
}

// The paper's graph: a vertex for each level, and an arc for each pair of levels in adjacent classes.
BoostPaths<1> level_graph(const Problem& problem) {
  const select::CandidateTable& table = problem.candidates;
  BoostPaths<1> peer(table.size() + 2, {problem.limits.at(0).most});
  const auto enter = [&](std::size_t vertex, std::uint32_t site, std::size_t step) {
    for (std::size_t row = problem.first_candidate[step]; row < problem.first_candidate[step + 1]; ++row) {
      const select::Hop hop = problem.network.hop(site, table.origin[row].site).value();
      peer.add_arc(vertex, row + 1,
                   table.score[row] - problem.steps[step].score_per_cost * static_cast<double>(hop.cost),
                   {table.time[row] + hop.time});
    }
  };
  const auto leave = [&](std::size_t row, std::size_t step) {
    const select::Hop hop = problem.network.hop(table.origin[row].site, select::Network::home).value();
    peer.add_arc(row + 1, table.size() + 1,
                 -problem.steps[step].score_per_cost * static_cast<double>(hop.cost), {hop.time});
  };
  const select::Node& root = problem.nodes.front();
  for (const std::size_t child : root.order) {
    const select::Node& node = problem.nodes[child];
    if (node.activity->predecessors.empty()) enter(0, select::Network::home, node.step);
    for (const std::size_t predecessor : node.activity->predecessors) {
      const std::size_t step = problem.nodes[root.first_child + predecessor].step;
      for (std::size_t row = problem.first_candidate[step]; row < problem.first_candidate[step + 1]; ++row) {
        enter(row + 1, table.origin[row].site, node.step);
      }
    }
    if (node.has_successor) continue;
    for (std::size_t row = problem.first_candidate[node.step]; row < problem.first_candidate[node.step + 1];
         ++row) {
      leave(row, node.step);
    }
  }
  return peer;
}

template <std::size_t LimitCount>
std::function<void()> boost_on_arcs(const select::RcspInstance& instance, double optimum) {
  const auto to_array = [](const std::vector<Amount>& amounts) {
    if (amounts.size() != LimitCount)
      throw std::runtime_error("an instance has an unexpected number of limits");
    std::array<std::int64_t, LimitCount> array{};
    std::ranges::copy(amounts, array.begin());
    return array;
  };
  BoostPaths<LimitCount> peer(instance.vertex_count, to_array(instance.limits));
  for (const auto& arc : instance.arcs)
    peer.add_arc(arc.from, arc.to, -static_cast<double>(arc.cost), to_array(arc.uses));
  return [peer, optimum] {
    const std::optional<double> score = peer.best_score();
    if (!score || std::abs(*score - optimum) > 1e-9) throw std::runtime_error("Boost misses the optimum");
  };
}

struct RouteTimes {
  double solve = 0;      // from the scored problem, as for the peer
  double find_plan = 0;  // from the process and the catalog
  double score = 0;
  double peer = 0;
};

// A `peer` takes turns with the other two.
template <typename Instance>
RouteTimes time_routes(const Instance& instance, const Problem& problem,
                       const std::function<void()>& peer = {}) {
  select::Solution solution;
  Plan plan;
  std::vector<std::function<void()>> runs;
  runs.emplace_back([&] {
    select::Budget budget;
    solution = select::solve_routes(problem, budget);
  });
  runs.emplace_back(
      [&] { plan = select::find_plan(instance.body, instance.requirements, instance.catalog); });
  if (peer) runs.push_back(peer);
  const std::vector<double> times = interleaved_microseconds(runs);
  select::Evaluator evaluator(problem);
  if (solution.status != PlanStatus::optimal || plan.status != PlanStatus::optimal ||
      !evaluator.evaluate(solution.choice) || !evaluator.keeps_all_limits() ||
      std::abs(evaluator.figures().score - plan.score) > 1e-9) {
    throw std::runtime_error("a route is not proved optimal within its limits");
  }
  return {times[0], times[1], plan.score, peer ? times[2] : 0};
}

std::string one_decimal(double number) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(1) << number;
  return text.str();
}

formats::Table table_of_figures(const std::vector<std::string>& headings) {
  std::vector<formats::Table::Column> columns;
  columns.reserve(headings.size());
  for (const std::string& heading : headings) columns.push_back({heading, formats::Table::Align::right});
  return formats::Table(columns);
}

}  // namespace

void graphs(const Settings& settings) {
  const std::size_t shape_count = settings.quick ? 2 : table12_shapes.size();
  const unsigned seeds = settings.quick ? 1 : 3;
  formats::Table table = table_of_figures(
      {"branches", "classes", "candidates", "solve (us)", "find_plan (us)", "Boost (us)", "Boost / solve"});
  double solve_ratio = 1;
  double find_plan_ratio = 1;
  for (std::size_t i = 0; i < shape_count; ++i) {
    const GraphShape& shape = table12_shapes[i];
    double solve = 1;
    double whole = 1;
    double peer = 1;
    for (unsigned seed = 0; seed < seeds; ++seed) {
      const GraphInstance instance = make_table12_instance(shape, static_cast<unsigned>(i) * seeds + seed);
      const Problem problem = select::build_problem(instance.body, instance.requirements, instance.catalog);
      const RouteTimes ours = time_routes(instance, problem);
      solve *= std::pow(ours.solve, 1.0 / seeds);
      whole *= std::pow(ours.find_plan, 1.0 / seeds);
      peer *= std::pow(time_boost(level_graph(problem), ours.score), 1.0 / seeds);
    }
    solve_ratio *= std::pow(peer / solve, 1 / static_cast<double>(shape_count));
    find_plan_ratio *= std::pow(peer / whole, 1 / static_cast<double>(shape_count));
    table.add_row({std::to_string(shape.branches), std::to_string(shape.classes),
                   std::to_string(shape.candidates), one_decimal(solve), one_decimal(whole),
                   one_decimal(peer), one_decimal(peer / solve)});
  }
  std::cout << table.render() << "Geometric mean: " << one_decimal(solve_ratio)
            << " times as fast as Boost, and " << one_decimal(find_plan_ratio)
            << " times through find_plan\n";
}

void rcsp(const Settings& settings) {
  if (settings.public_data.empty()) {
    std::cout << "Skipped: set QCWS_PUBLIC_DATA to the folder that holds rcsp/\n";
    return;
  }
  formats::Table table = table_of_figures(
      {"instance", "steps", "limits", "optimum", "solve (us)", "find_plan (us)", "Boost (us)"});
  RouteTimes total;
  for (std::size_t i = 0; i < (settings.quick ? 2 : select::published_paths.size()); ++i) {
    const auto [name, optimum] = select::published_paths[i];
    const select::RcspInstance instance(settings.public_data, name);
    const Problem problem = select::build_problem(instance.body, instance.requirements, instance.catalog);
    const double best = -static_cast<double>(optimum);
    const RouteTimes times = time_routes(
        instance, problem,
        instance.limits.size() == 1 ? boost_on_arcs<1>(instance, best) : boost_on_arcs<10>(instance, best));
    if (std::abs(times.score - best) > 1e-9) {
      throw std::runtime_error(std::string(name) + " misses its published optimum");
    }
    total.solve += times.solve;
    total.find_plan += times.find_plan;
    total.peer += times.peer;
    table.add_row({name, std::to_string(instance.arcs.size()), std::to_string(instance.limits.size()),
                   std::to_string(optimum), one_decimal(times.solve), one_decimal(times.find_plan),
                   one_decimal(times.peer)});
  }
  table.add_row(
      {"total", "", "", "", one_decimal(total.solve), one_decimal(total.find_plan), one_decimal(total.peer)});
  std::cout << table.render();
}

}  // namespace qcws::bench
