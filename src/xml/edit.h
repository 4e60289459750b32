#pragma once

#include <string>
#include <vector>

#include "xml/document.h"

namespace qcws::xml {

// As serialize(element), with these attributes in place of its own.
std::string serialize_with(Element element, const std::vector<Attribute>& attributes);

}  // namespace qcws::xml
