#pragma once

#include <string_view>
#include <vector>

#include "soap/wsdl.h"
#include "xml/descriptor.h"

namespace qcws::soap {

inline constexpr std::string_view wsdl_namespace = "http://schemas.xmlsoap.org/wsdl/";

// The operations that these `definitions` elements bind between them. Throws InputError.
std::vector<Operation> read_operations(const std::vector<xml::Node>& definitions);

}  // namespace qcws::soap
