#pragma once

// Serves a WSDL and its imports as the broker's own.

#include <cstddef>
#include <string>
#include <string_view>

#include "soap/wsdl.h"

namespace qcws::soap {

// The query parameter that names a document: bare for the first, else with its index.
inline constexpr std::string_view document_parameter = "wsdl";

// `interface.documents[index]` in UTF-8, for a service at `address`, which may have a query.
// - Imports lead to `address` with the parameter above, and ports to `address` itself.
// - Ports and bindings other than SOAP over HTTP, or for a port type that is not served, are left out.
// - If no port remains, the first document gets one for each binding; if there is no binding either, it gets
//   a literal SOAP 1.1 binding for each port type.
std::string publish_document(const Interface& interface, std::size_t index, const std::string& address);

}  // namespace qcws::soap
