#pragma once

// Pictures of plans, each a standalone SVG document with a viewBox, a <title> and a <desc>. They hold no
// style sheet, style attribute or script, so a page with a strict Content-Security-Policy can adopt them.
// Colours are presentation attributes, which that page's CSS overrides through the classes named below.

#include <string>

#include "model/plan.h"
#include "model/process.h"
#include "model/requirements.h"
#include "select/frontier.h"

namespace qcws::formats {

// The process as a graph, from top to bottom, with the choice at each step and the totals against the limits
// of `requirements`. If there is no plan, the bare graph and the reason.
//
//   svg.plan        rect.paper is its background; text is .ink, .muted or .alarm
//   g.summary       the name, the status, and g.total[data-limit] with rect.track and rect.fill
//   g.graph         everything below, of which .unused is off the chosen routes
//   g.step          has data-step (its name) and data-activity (its id), a <title> and rect.box
//   g.construct     a switch, loop, sub-process, handler or alternatives, with rect.frame
//   g.note          a wait, a BPEL activity that calls nobody, or the label of a branch, with rect.pill
//   path.edge       with path.arrow for its head and circle.dot where edges meet; BPEL's links are also .link
std::string plan_as_svg(const Process& process, const Requirements& requirements, const Plan& plan);

// Cost against deadline. If there are no points, the reason.
//
//   svg.frontier    paper and text as above; path.grid, path.axis, path.curve
//   circle.point    has data-time-ms, data-cost and a <title>
std::string frontier_as_svg(const Process& process, const select::Frontier& frontier);

}  // namespace qcws::formats
