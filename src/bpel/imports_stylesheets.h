#pragma once

#include "bpel/imports.h"

namespace qcws::bpel {

// Adds the stylesheets that a process names, and all that they import, include or read by a literal name.
// One that cannot be read is logged and left out.
net::Task<void> add_stylesheets(Imports& imports, xml::Element process, const FileSource& source);

}  // namespace qcws::bpel
