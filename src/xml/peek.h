#pragma once

#include <string_view>

#include "xml/document.h"

namespace qcws::xml {

// The name of a UTF-8 element that is known to be well-formed, without building a full tree. Empty for no
// text.
QName root_name(std::string_view element);

}  // namespace qcws::xml
