#pragma once

// What the graph calls each part of a process.

#include <cstddef>
#include <string>

#include "model/process.h"

namespace qcws::formats::svg {

// Such as `wait 2s` or `switch by-weight`. Empty for an activity that does nothing and has no name.
std::string label_of(const Activity& activity);

// For a child of a switch, when it is taken; for a handler, what starts it.
std::string branch_label(const Activity& choice, std::size_t child);
std::string handler_label(const Activity& scope, std::size_t child);

}  // namespace qcws::formats::svg
