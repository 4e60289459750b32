#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/process.h"
#include "xml/descriptor.h"

namespace qcws::formats {

inline constexpr std::int64_t most_iterations = 1'000'000;

// The elements that are activities, and `others`.
xml::Names activity_names(xml::Names others = {});

// The name of a process or an activity, which becomes one segment of a path.
// Throws std::invalid_argument.
std::string parse_segment_name(std::string_view text);

// Turns each child's `after` or `follows` into its predecessors.
void read_order(const std::vector<xml::Node>& nodes, std::string_view attribute,
                std::vector<Activity>& siblings);

// Branches without a probability share what the others leave.
void set_probabilities(const xml::Node& node, const std::vector<std::optional<double>>& given,
                       std::vector<Activity>& branches);

// Reads a process file's top activity and reply into `process`. Throws InputError.
void read_body(const xml::Node& top, const std::optional<xml::Node>& reply, Process& process);

}  // namespace qcws::formats
