#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "model/requirements.h"

namespace qcws::xml {
class Node;
}

// Everything here throws InputError.
namespace qcws::formats {

using NameValuePairs = std::vector<std::pair<std::string, std::string>>;

// From a self-contained `requirements` element. Errors name `source` as the file.
Requirements parse_requirements(std::string_view xml_text, const std::string& source = "requirements");

// From the element's attribute names, as in a query. An unknown or repeated name is an error.
Requirements parse_requirements(const NameValuePairs& values);

Requirements read_requirements(const xml::Node& element);

}  // namespace qcws::formats
