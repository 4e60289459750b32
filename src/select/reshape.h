#pragma once

// Turns handlers and links, which no solver knows, into shapes that all of them do.

#include "model/process.h"

namespace qcws::select {

struct Reshaped {
  Activity body;           // without handlers, and with `predecessors` in place of links
  Activity handler_steps;  // a sequence
};

// Sequences and flows that links cross are merged into the flow around them, which is exact. A switch stays
// whole: it waits for the links into it, and those out of it wait for its end. Where that would close a
// cycle, it is merged too, as if all its branches ran. Both can only overstate the totals. Steps keep their
// ids. A link that lacks one of its ends is ignored. Throws InputError for a cycle.
Reshaped reshape(const Activity& body);

}  // namespace qcws::select
