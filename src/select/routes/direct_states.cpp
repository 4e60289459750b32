#include "select/routes/direct_states.h"

#include <algorithm>

#include "model/limits.h"
#include "select/routes/state_writer.h"

namespace qcws::select::routes {
namespace {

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
    items_.emplace_back() = {value, first_[key]};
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

// Guesses, for reserving memory: the sites of one step, and of all steps together.
std::size_t usual_sites(const Problem& problem) {
  return std::min<std::size_t>(problem.network.site_count(), 8);
}

std::size_t usual_stops(const Problem& problem) {
  return std::min(problem.candidates.size(), problem.steps.size() * usual_sites(problem));
}

class DirectStates {
 public:
  DirectStates(const Problem& problem, const StepGraph& steps)
      : problem_(problem),
        steps_(steps),
        end_key_(static_cast<Index>(2 * problem.network.site_count())),
        writer_(problem, 3 * usual_stops(problem) + steps.vertices().size(),
                problem.candidates.size() + usual_stops(problem) * (usual_sites(problem) + 1) +
                    steps.vertices().size()),
        groups_(end_key_ + 1, usual_group_items),
        entrances_of_(steps.vertices().size()) {
    entrances_.reserve(2 * usual_stops(problem) + steps.vertices().size());
  }

  std::optional<StateGraph> build(Budget& budget) {
    add_entrance({end_key_}, StateGraph::end);
    entrances_of_.back() = {0, 1};
    const std::size_t modest_size = 2 * problem_.candidates.size() + (1U << 16U);
    const std::size_t arc_bytes =
        sizeof(Arc) + sizeof(double) + sizeof(std::int64_t) * problem_.limits.size();
    const std::size_t largest_size =
        std::max(modest_size, scaled_to_solver_memory(most_graph_bytes) / arc_bytes);
    for (std::size_t index = steps_.vertices().size() - 1; index-- > 0;) {
      const std::size_t before = writer_.arc_count();
      const StepGraph::Vertex& vertex = steps_.vertices()[index];
      const Range next = join_successors(index);
      if (next.begin == next.end) continue;
      entrances_of_[index] = vertex.step != none ? add_step(vertex, next) : add_wait(vertex.wait, next);
      const std::size_t size = writer_.arc_count();
      if (size > (budget.spend(1 + size - before) ? largest_size : modest_size)) return std::nullopt;
    }
    add_start(entrances_of_.front());
    return writer_.finish();
  }

 private:
  static constexpr std::size_t usual_group_items = 128;
  static constexpr std::size_t most_graph_bytes = 250'000'000;

  void add_entrance(Place place, Index state) {
    Entrance& entrance = entrances_.emplace_back();
    entrance.place = place;
    entrance.state = state;
  }

  Index entrance_count() const { return static_cast<Index>(entrances_.size()); }

  void add_hop(Index from, Index to, const Place& payer, Index head) {
    const auto hop = problem_.network.hop(from, to);
    if (!hop) return;
    writer_.add_passage(head, {payer.pays_time() ? hop->time : 0, hop->cost},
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
        if (alike++ == 0) writer_.add_passage(entrance.state);
        writer_.add_passage(entrances_[other].state);
      });
      add_entrance(entrance.place, alike == 0 ? entrance.state : writer_.close_state());
    });
  }

  Range add_wait(std::int64_t wait, Range next) {
    if (wait == 0) return next;
    const Index begin = entrance_count();
    for (Index entrance = next.begin; entrance < next.end; ++entrance) {
      writer_.add_passage(entrances_[entrance].state, {.time = wait});
      add_entrance(entrances_[entrance].place, writer_.close_state());
    }
    return {begin, entrance_count()};
  }

  Range add_step(const StepGraph::Vertex& vertex, Range next) {
    const Index begin = entrance_count();
    const auto first = static_cast<Index>(problem_.first_candidate[vertex.step]);
    const auto last = static_cast<Index>(problem_.first_candidate[vertex.step + 1]);
    for (Index row = last; row-- > first;) {
      const CandidateTable::Origin& origin = problem_.candidates.origin[row];
      groups_.add(2 * origin.site + (origin.time_is_measured ? 1 : 0), row);
    }
    for (const Index key : groups_.keys()) {
      const Place place{key, problem_.steps[vertex.step].score_per_cost};
      add_hops_after(place, next);
      if (!writer_.has_open_arcs()) continue;
      const Index done = writer_.close_state();
      groups_.for_each(key, [&](Index row) { writer_.add_candidate(row, vertex, done); });
      add_entrance(place, writer_.close_state());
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
        writer_.add_passage(entrance.state);  // no step is left to pay for a hop
      } else {
        add_hop(Network::home, entrance.place.site(), entrance.place, entrance.state);
      }
    }
  }

  const Problem& problem_;
  const StepGraph& steps_;
  Index end_key_;  // the end's place
  StateWriter writer_;
  Groups groups_;
  std::vector<Entrance> entrances_;
  std::vector<Range> entrances_of_;  // by vertex
};

}  // namespace

std::optional<StateGraph> build_direct_states(const Problem& problem, const StepGraph& steps,
                                              Budget& budget) {
  return DirectStates(problem, steps).build(budget);
}

}  // namespace qcws::select::routes
