#pragma once

#include <map>
#include <string_view>

namespace qcws {

// The files of wsdl/, by name. The build defines it.
const std::map<std::string_view, std::string_view>& embedded_contracts();

}  // namespace qcws
