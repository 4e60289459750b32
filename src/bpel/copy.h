#pragma once

#include <string>

#include "bpel/workspace.h"

namespace qcws::bpel {

// One <copy>, by section 8.4 of WS-BPEL 2.0. `address` is that of the partner link that it reads, if it
// reads one to which nothing was assigned.
void run_copy(Workspace& workspace, const Copy& copy, const std::string& address);

// Faults unless the variable is initialized and valid.
void validate_variable(Workspace& workspace, const std::string& variable);

// The value of `tree` as one of another type, by the same rules. `name` is that of its variable or part.
Tree converted(const Data::Compiled& compiled, const Tree& tree, const Type& from, const Type& to,
               const std::string& name);

}  // namespace qcws::bpel
