#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "broker/live_catalog.h"
#include "broker/partners.h"
#include "select/planner.h"

namespace qcws::broker {

// Shows the planner the candidates as they stand for one search: live load and measured QoS, less what this
// request may not use. It holds copies of all that changes, since the search may run on another thread.
struct CandidateView {
  // A call that is under way, which fixes its step's candidate.
  struct Running {
    std::size_t step = 0;
    const LiveLevel* level = nullptr;
    net::TimePoint expected_end;
  };

  struct StepLevel {
    std::size_t step = 0;
    const LiveLevel* level = nullptr;

    bool operator==(const StepLevel&) const = default;
  };

  // How far afield a step may go once its first choice has failed.
  enum class Reach { other_providers, in_service, last_resort };

  const LiveCatalog& catalog;
  std::span<const std::string> operations;  // by activity id
  net::TimePoint now;

  Reach reach = Reach::in_service;
  bool needs_endpoint = true;
  bool plans_handlers = true;
  bool ignores_load = false;  // as if everyone else had finished
  std::size_t retry_limit = 0;

  const LiveLevel* only = nullptr;
  std::vector<const LiveLevel*> own_slots;  // once for each
  std::vector<const LiveLevel*> barred;     // for every step
  std::vector<StepLevel> tried;
  std::vector<std::size_t> given_up;  // steps
  std::vector<Running> running;
  Partners partners;
  std::vector<StepLevel> addressed;       // a step that is listed may go nowhere else
  std::vector<const LiveLevel*> trusted;  // taken at their word, for a probe

  // What the search has met.
  std::vector<const LiveLevel*> full;
  std::vector<StepLevel> probes_due;
  std::string without_endpoint;  // a class
  std::string all_drained;       // likewise

  void adjust(const Activity& step, std::vector<select::Candidate>& candidates);
  select::Options options(bool explain);

  // Adds to the reason of a refusal that a class had only drained providers, if one had.
  void blame_drains(Plan& refusal) const;

 private:
  bool is_owed(const Activity& step, const LiveLevel& level) const;
  bool admits(std::size_t step, const LiveLevel& level) const;
  bool bring_up_to_date(const Activity& step, const LiveLevel& level, select::Candidate& candidate);
};

}  // namespace qcws::broker
