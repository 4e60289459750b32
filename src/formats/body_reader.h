#pragma once

#include <optional>

#include "model/process.h"
#include "xml/descriptor.h"

namespace qcws::formats {

// The elements that are activities, and `others`.
xml::Names activity_names(xml::Names others = {});

// Reads a process file's top activity and reply into `process`. Throws InputError.
void read_body(const xml::Node& top, const std::optional<xml::Node>& reply, Process& process);

}  // namespace qcws::formats
