#pragma once

// The contract of a process that names no WSDL. A toolkit needs fixed element names, so the process's input
// travels inside <Run> and its output inside <RunResponse>.

#include <optional>
#include <string>
#include <string_view>

#include "xml/document.h"

namespace qcws::api {

// A WSDL with a port type only.
std::string_view generic_wsdl();

bool is_generic_request(const std::optional<xml::Element>& payload);

// Throws InputError if there is more than one element.
std::optional<xml::Element> generic_input(xml::Element request);

std::string generic_response(std::string_view output);

}  // namespace qcws::api
