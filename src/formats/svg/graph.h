#pragma once

#include "formats/svg/canvas.h"
#include "model/plan.h"
#include "model/process.h"

namespace qcws::formats::svg {

// Draws `body` with its top left corner at `at`, or centred there if it is narrower than `least_width`.
// Returns the bottom right corner. `plan` need not have been found.
Point draw_graph(Canvas& canvas, const Activity& body, const Plan& plan, Point at, double least_width);

}  // namespace qcws::formats::svg
