#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "model/process.h"
#include "xml/descriptor.h"

namespace qcws::formats {

// The elements that are activities, and `others`.
xml::Names activity_names(xml::Names others = {});

// The name of a process or an activity, which becomes one segment of a path.
// Throws std::invalid_argument.
std::string parse_segment_name(std::string_view text);

// Reads a process file's top activity and reply into `process`. Throws InputError.
void read_body(const xml::Node& top, const std::optional<xml::Node>& reply, Process& process);

}  // namespace qcws::formats
