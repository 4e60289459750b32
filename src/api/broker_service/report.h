#pragma once

#include "broker/live_catalog.h"
#include "xml/document.h"

namespace qcws::api {

// Counts the measurements of a Report as if the broker had made those calls. If any is bad, it counts none
// and throws InputError or soap::FaultError.
void apply_report(xml::Element payload, const broker::LiveCatalog& catalog);

}  // namespace qcws::api
