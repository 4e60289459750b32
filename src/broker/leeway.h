#pragma once

#include <optional>
#include <string_view>

#include "broker/candidate_view.h"

namespace qcws::broker {

// How much sooner than `planned` the level's calls end on average. Zero without measurements.
Duration leeway_of(const LiveLevel& level, std::string_view operation, Duration planned);

// Planning times are high quantiles, and several steps are rarely all that slow. So a better candidate for
// the next step is often worth taking, though the rest must then be planned dearer: it will probably be
// planned cheaper again when the step has ended.
// Gives such a plan in place of `cautious`, if there is one that keeps all limits on full planning times.
std::optional<Plan> plan_with_leeway(const CandidateView& view, const Activity& body,
                                     const Requirements& requirements, const Plan& cautious,
                                     std::size_t next_step);

// The best plan that gives `step` this candidate. Unset if there is none, or if it would take long to find.
std::optional<Plan> plan_through(const CandidateView& view, const Activity& body,
                                 const Requirements& requirements, std::size_t step, CandidateIndex choice);

}  // namespace qcws::broker
