#pragma once

// How far a limited quantity can range, whatever the other limits, the links and the slots allow.

#include <cstdint>

#include "select/problem.h"

namespace qcws::select {

// False only if every choice keeps the limit.
bool can_bind(const Problem& problem, const Limit& limit);

// No choice has a lower total. For a limit on time, cost or a use.
std::int64_t least_total(const Problem& problem, const Limit& limit);

// Whether some route has a candidate for each of its steps.
bool has_any_choice(const Problem& problem);

// What one call of a candidate adds to a limited quantity. For a probability that is minus its logarithm.
double burden_of(const CandidateTable& table, const Limit& limit, std::size_t row);

}  // namespace qcws::select
