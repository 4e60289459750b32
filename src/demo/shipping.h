#pragma once

// The business that the sample providers do.

#include <string>
#include <string_view>

#include "xml/document.h"

namespace qcws::demo {

// Gives the response element for a request element. Throws soap::FaultError.
using Service = std::string (*)(xml::Element request);

// What a class in config/examples/shipping/catalog.xml does.
Service service_for(std::string_view service_class);

}  // namespace qcws::demo
