#include "select/routes/state_graph.h"

#include <algorithm>
#include <cmath>

namespace qcws::select::routes {
namespace {

constexpr std::int64_t largest_capacity = std::int64_t{1} << 61;
// A floor's logarithm is cut into this many parts, which is as fine as a double is.
constexpr std::int64_t floor_capacity = std::int64_t{1} << 52;

// What the price of a hop depends on, at the step that pays it.
struct Place {
  Index key = 0;  // twice the site, plus one if the step's time is measured
  double score_per_cost = 0;

  Index site() const { return key / 2; }
  bool pays_time() const { return key % 2 == 0; }
};

// A state from which the process goes on, once the request has come to `place`.
struct Entrance {
  Place place;
  Index state = 0;
};

struct Range {
  Index begin = 0;
  Index end = 0;
};

// Sorts items into lists by a small key, in linear time.
class Groups {
 public:
  Groups(std::size_t key_count, std::size_t item_count) : first_(key_count, no_index) {
    keys_.reserve(key_count);
    items_.reserve(item_count);
  }

  void add(Index key, Index value) {
    if (first_[key] == no_index) keys_.push_back(key);
    items_.push_back({value, first_[key]});
    first_[key] = static_cast<Index>(items_.size() - 1);
  }

  const std::vector<Index>& keys() const { return keys_; }

  // The item added last comes first.
  template <typename Visit>
  void for_each(Index key, const Visit& visit) const {
    for (Index item = first_[key]; item != no_index; item = items_[item].next) visit(items_[item].value);
  }

  void clear() {
    for (const Index key : keys_) first_[key] = no_index;
    keys_.clear();
    items_.clear();
  }

 private:
  struct Item {
    Index value = 0;
    Index next = 0;
  };

  std::vector<Index> first_;
  std::vector<Index> keys_;
  std::vector<Item> items_;
};

// Works from the end of the process to its start, so that dead ends never become states.
class StateGraphBuilder {
 public:
  StateGraphBuilder(const Problem& problem, const StepGraph& steps)
      : problem_(problem),
        steps_(steps),
        is_direct_(problem.transfer == Transfer::direct),
        end_key_(is_direct_ ? static_cast<Index>(2 * problem.network.site_count()) : 0),
        groups_(end_key_ + 1, usual_group_items),
        entrances_of_(steps.vertices().size()) {
    graph_.capacity.reserve(problem.limits.size());
    for (const Limit& limit : problem.limits) {
      graph_.capacity.push_back(
          limit.is_floor() ? floor_capacity : std::clamp<std::int64_t>(limit.most, -1, largest_capacity));
    }
    const std::size_t usual_sites =
        is_direct_ ? std::min(problem.network.site_count(), most_reserved_sites) : 1;
    const std::size_t stops = std::min(problem.candidates.size(), problem.steps.size() * usual_sites);
    const std::size_t arcs = problem.candidates.size() + stops * (usual_sites + 1) + steps.vertices().size();
    graph_.arcs.reserve(arcs);
    graph_.uses.reserve(arcs * graph_.limit_count());
    graph_.first_arc.reserve(3 * stops + steps.vertices().size());
    entrances_.reserve(2 * stops + steps.vertices().size());
  }

  std::optional<StateGraph> build(Budget& budget) {
    graph_.first_arc.assign(2, 0);
    entrances_.push_back({{end_key_}, StateGraph::end});
    entrances_of_.back() = {0, 1};
    const std::size_t modest_size = 2 * problem_.candidates.size() + (1U << 16U);
    const std::size_t arc_bytes = sizeof(Arc) + sizeof(double) + sizeof(std::int64_t) * graph_.limit_count();
    const std::size_t largest_size = std::max(modest_size, most_graph_bytes / arc_bytes);
    for (std::size_t index = steps_.vertices().size() - 1; index-- > 0;) {
      const std::size_t before = graph_.arcs.size();
      const StepGraph::Vertex& vertex = steps_.vertices()[index];
      const Range next = join_successors(index);
      if (next.begin == next.end) continue;
      entrances_of_[index] = vertex.step != none ? add_step(vertex, next) : add_wait(vertex.wait, next);
      const std::size_t size = graph_.arcs.size();
      if (size > (budget.spend(1 + size - before) ? largest_size : modest_size)) return std::nullopt;
    }
    add_start(entrances_of_.front());
    return std::move(graph_);
  }

 private:
  static constexpr std::size_t usual_group_items = 128;
  static constexpr std::size_t most_reserved_sites = 8;
  static constexpr std::size_t most_graph_bytes = 250'000'000;

  Index entrance_count() const { return static_cast<Index>(entrances_.size()); }

  // The new state has the arcs added since the state before it.
  Index close_state() {
    graph_.first_arc.push_back(static_cast<Index>(graph_.arcs.size()));
    return graph_.start();
  }

  bool has_open_arcs() const { return graph_.arcs.size() > graph_.first_arc.back(); }

  void add_passage(Index head, Hop hop = {}, double score = 0) {
    graph_.arcs.push_back({score, head});
    for (const Limit& limit : problem_.limits) {
      graph_.uses.push_back(limit.kind == Limit::Kind::time   ? hop.time
                            : limit.kind == Limit::Kind::cost ? hop.cost
                                                              : 0);
    }
  }

  static std::int64_t share_of_floor(double probability, std::int64_t rounds, double least) {
    const double lowest = least * (1 - probability_tolerance);
    if (lowest <= 0 || rounds == 0) return 0;
    if (probability < lowest) return floor_capacity + 1;
    if (probability >= 1) return 0;
    const double share = static_cast<double>(rounds) * std::log(probability) / std::log(lowest);
    return std::llround(std::min(share, 2.0) * floor_capacity);
  }

  std::int64_t use_of(const Limit& limit, Index row, std::int64_t rounds) const {
    const CandidateTable& table = problem_.candidates;
    if (limit.kind == Limit::Kind::time) return table.time[row] * rounds;
    if (limit.kind == Limit::Kind::cost) return table.cost[row] * rounds;
    if (limit.kind == Limit::Kind::use) return table.uses[limit.use][row] * rounds;
    const auto& probabilities =
        limit.kind == Limit::Kind::availability ? table.availability : table.reliability;
    return share_of_floor(probabilities[row], rounds, limit.least);
  }

  void add_candidate(Index row, const StepGraph::Vertex& vertex, Index head) {
    graph_.arcs.push_back({problem_.candidates.score[row] * vertex.expected_rounds, head, row});
    for (const Limit& limit : problem_.limits) graph_.uses.push_back(use_of(limit, row, vertex.rounds));
  }

  void add_hop(Index from, Index to, const Place& payer, Index head) {
    const auto hop = problem_.network.hop(from, to);
    if (!hop) return;
    add_passage(head, {payer.pays_time() ? hop->time : 0, hop->cost},
                -payer.score_per_cost * static_cast<double>(hop->cost));
  }

  // One entrance for each place at which some successor starts.
  Range join_successors(std::size_t vertex) {
    const auto successors = steps_.successors(vertex);
    if (successors.size() == 1) return entrances_of_[successors.front()];
    const Index begin = entrance_count();
    for (std::size_t i = successors.size(); i-- > 0;) {
      const Range range = entrances_of_[successors[i]];
      for (Index entrance = range.begin; entrance < range.end; ++entrance) {
        groups_.add(entrances_[entrance].place.key, entrance);
      }
    }
    for (const Index key : groups_.keys()) join_group(key);
    groups_.clear();
    return {begin, entrance_count()};
  }

  // Steps that weigh cost differently score the same hop differently, so they stay apart.
  void join_group(Index key) {
    const Index begin = entrance_count();
    groups_.for_each(key, [&](Index index) {
      const Entrance entrance = entrances_[index];
      const auto is_alike = [&](const Entrance& other) {
        return other.place.score_per_cost == entrance.place.score_per_cost;
      };
      if (std::any_of(entrances_.begin() + begin, entrances_.end(), is_alike)) return;
      std::size_t alike = 0;
      groups_.for_each(key, [&](Index other) {
        if (other == index || !is_alike(entrances_[other])) return;
        if (alike++ == 0) add_passage(entrance.state);
        add_passage(entrances_[other].state);
      });
      entrances_.push_back({entrance.place, alike == 0 ? entrance.state : close_state()});
    });
  }

  Range add_wait(std::int64_t wait, Range next) {
    if (wait == 0) return next;
    const Index begin = entrance_count();
    for (Index entrance = next.begin; entrance < next.end; ++entrance) {
      add_passage(entrances_[entrance].state, {.time = wait});
      entrances_.push_back({entrances_[entrance].place, close_state()});
    }
    return {begin, entrance_count()};
  }

  Range add_step(const StepGraph::Vertex& vertex, Range next) {
    const Index begin = entrance_count();
    const auto first = static_cast<Index>(problem_.first_candidate[vertex.step]);
    const auto last = static_cast<Index>(problem_.first_candidate[vertex.step + 1]);
    if (!is_direct_) {
      for (Index row = first; row < last; ++row) add_candidate(row, vertex, entrances_[next.begin].state);
      if (has_open_arcs()) entrances_.push_back({{}, close_state()});
      return {begin, entrance_count()};
    }
    for (Index row = last; row-- > first;) {
      const CandidateTable::Origin& origin = problem_.candidates.origin[row];
      groups_.add(2 * origin.site + (origin.time_is_measured ? 1 : 0), row);
    }
    for (const Index key : groups_.keys()) {
      const Place place{key, problem_.steps[vertex.step].score_per_cost};
      add_hops_after(place, next);
      if (!has_open_arcs()) continue;
      const Index done = close_state();
      groups_.for_each(key, [&](Index row) { add_candidate(row, vertex, done); });
      entrances_.push_back({place, close_state()});
    }
    groups_.clear();
    return {begin, entrance_count()};
  }

  // The next step pays the hop, but the last step pays its own way home.
  void add_hops_after(const Place& place, Range next) {
    for (Index index = next.begin; index < next.end; ++index) {
      const Entrance& entrance = entrances_[index];
      const bool is_end = entrance.place.key == end_key_;
      add_hop(place.site(), is_end ? Network::home : entrance.place.site(), is_end ? place : entrance.place,
              entrance.state);
    }
  }

  void add_start(Range next) {
    for (Index index = next.begin; index < next.end; ++index) {
      const Entrance& entrance = entrances_[index];
      if (entrance.place.key == end_key_) {
        add_passage(entrance.state);  // no step is left to pay for a hop
      } else {
        add_hop(Network::home, entrance.place.site(), entrance.place, entrance.state);
      }
    }
    graph_.has_path = has_open_arcs();
    close_state();
  }

  const Problem& problem_;
  const StepGraph& steps_;
  bool is_direct_;
  Index end_key_;  // the end's place; under brokered transfer there is no other
  StateGraph graph_;
  Groups groups_;
  std::vector<Entrance> entrances_;
  std::vector<Range> entrances_of_;  // by vertex
};

}  // namespace

std::optional<StateGraph> build_state_graph(const Problem& problem, const StepGraph& steps, Budget& budget) {
  return StateGraphBuilder(problem, steps).build(budget);
}

}  // namespace qcws::select::routes
