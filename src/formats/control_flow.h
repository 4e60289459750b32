#pragma once

// What the short form and BPEL say alike of loops, order and branches. Everything here throws InputError.

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "model/process.h"
#include "xml/descriptor.h"

namespace qcws::formats {

inline constexpr std::int64_t most_iterations = 1'000'000;

void check_max_iterations(const xml::Node& loop, std::int64_t count);

// Turns each child's `after` or `follows` into its predecessors.
void read_order(const std::vector<xml::Node>& nodes, std::string_view attribute,
                std::vector<Activity>& siblings);

// Branches without a probability share what the others leave.
void set_probabilities(const xml::Node& node, const std::vector<std::optional<double>>& given,
                       std::vector<Activity>& branches);

}  // namespace qcws::formats
