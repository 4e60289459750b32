#pragma once

#include "formats/bpel/context.h"

// How long a wait takes and how often a loop runs, as far as the file tells.
namespace qcws::formats {

// Makes `activity` a `wait` if its duration is a constant.
void measure_wait(const xml::Node& node, const bpel::Timing& timing, Activity& activity, BpelNotes& notes);

// `counted` is null unless the loop is a `forEach`.
void measure_loop(const xml::Node& node, const bpel::ForEach* counted, Activity& loop, BpelNotes& notes);

}  // namespace qcws::formats
