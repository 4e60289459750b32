#pragma once

// Bounds that come from what sums of values and of weights can be at all.

#include <cstdint>
#include <span>

#include "select/knapsack/relaxation.h"

namespace qcws::select::knapsack {

// The greatest number of millionths that divides every value; 0 if there is none.
double common_divisor(std::span<const double> values, const Scans& scans);

// The least that a packing made of `changes`, which come group by group, can lose. It counts weights only
// modulo `modulus` (Gomory's group relaxation), so it takes (changes x modulus) steps.
double least_loss_modulo(const Relaxation& relaxation, std::span<const Change> changes, std::int64_t modulus,
                         std::int64_t weight_divisor);

}  // namespace qcws::select::knapsack
