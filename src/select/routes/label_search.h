#pragma once

// Searches the paths whose losses stay within a gap, state by state. A label is the start of a path; it is
// dropped if it cannot keep the limits, if it loses too much, or if another is as good in every respect.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "select/budget.h"
#include "select/routes/relaxation.h"
#include "select/routes/standing.h"
#include "select/routes/state_graph.h"

namespace qcws::select::routes {

class LabelSearch {
 public:
  // Any better path that a round did not see loses at least the lesser of these.
  struct Round {
    double beyond_gap = HUGE_VAL;
    double beyond_width = HUGE_VAL;
  };

  LabelSearch(const StateGraph& graph, const Relaxation& relaxation, Standing& standing, Budget& budget);

  // Keeps `width` labels for each state. Unset if the budget runs out, or more than `bytes` are needed.
  std::optional<Round> search_breadth_first(double gap, std::size_t width, std::size_t bytes);

  // Keeps only the labels of one path. Unset if the budget runs out.
  std::optional<Round> search_depth_first(double gap);

 private:
  struct Label {
    double score = 0;
    double loss = 0;
    std::int64_t first_use = 0;  // of the first limit
    Index parent = no_index;
    Index arc = no_index;
  };

  // The arc from `tail` is worth following for at least one of the labels there.
  struct Invitation {
    Index tail = 0;
    Index arc = 0;
    Index next = no_index;
  };

  struct StateInfo {
    Index invitations = no_index;
    Index first_label = 0;
    Index end_label = 0;
    Index lossless_arc = no_index;  // unset until its completion is known
    double completion_score = 0;    // of the lossless path from here
  };

  const std::int64_t* uses_of(Index label) const { return &uses_[label * limits_]; }
  std::size_t bytes_in_use() const;

  void begin_round(double gap);
  bool is_within_gap(double loss);
  bool can_keep_limits(Index label, Index arc) const;
  Label extend(Index label, Index arc, double loss) const;
  void keep(const Label& label);
  void truncate_labels(std::size_t count);

  bool gather_offers(Index state, std::size_t width);
  bool thin_offers(Index state, std::size_t width);
  void keep_promising_offers(Index state, std::size_t width);
  bool drop_dominated_offers();
  void invite_successors(Index state);
  void find_completion(Index state);
  void try_completion(Index label, Index state);

  const StateGraph& graph_;
  const Relaxation& relaxation_;
  Standing& standing_;
  Budget& budget_;
  std::size_t limits_;

  double gap_ = 0;
  Round round_;
  std::vector<Label> labels_;
  std::vector<std::int64_t> uses_;  // by label, then by limit
  std::vector<Label> offers_;       // to the state in hand
  std::vector<std::int64_t> offer_uses_;
  std::vector<std::pair<double, Label>> ranked_offers_;
  std::vector<Invitation> invitations_;
  std::vector<StateInfo> states_;
  std::vector<std::int64_t> completion_uses_;  // by state, then by limit
  std::vector<Index> unfinished_;
};

}  // namespace qcws::select::routes
