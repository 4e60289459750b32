#pragma once

// The broker's answers as indented text for a terminal.

#include <string>

#include "xml/document.h"

namespace qcws::demo {

std::string describe_levels(xml::Element get_qos_response);
std::string describe_execution(xml::Element execution);
std::string describe_refusal(xml::Element no_plan);

// `name: value` for each child, on one line.
std::string describe_fields(xml::Element message);

}  // namespace qcws::demo
