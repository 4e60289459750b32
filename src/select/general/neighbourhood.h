#pragma once

#include <cstddef>
#include <random>

#include "select/general/domain.h"

namespace qcws::select::general {

// The choices that differ from `choice` in about `count` steps, drawn partly at random and partly side by
// side. Levels whose slots the other steps fill are closed to them.
Domain neighbourhood_of(const Problem& problem, const Circuit& circuit, const Choice& choice,
                        std::size_t count, std::minstd_rand& random);

}  // namespace qcws::select::general
