#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "soap/wsdl.h"
#include "xml/descriptor.h"

namespace qcws::soap {

inline constexpr std::string_view wsdl_namespace = "http://schemas.xmlsoap.org/wsdl/";

// Of soap:binding, soap:address and the like.
std::string_view extension_namespace(Version version);

// Trimmed; empty if there is no such attribute.
std::string value_of(xml::Element element, std::string_view attribute);

// Unset unless the binding is for SOAP over HTTP.
std::optional<Version> version_over_http(xml::Element binding);

// Whether a location is that of a standard's own schema. Toolkits know those, and a broker must start without
// reaching their hosts.
bool is_standard(std::string_view reference);

// The operations that these `definitions` elements bind between them. Throws InputError.
std::vector<Operation> read_operations(const std::vector<xml::Node>& definitions,
                                       const std::optional<xml::QName>& only_port_type = std::nullopt);

std::vector<xml::Node> children_named(const xml::Node& parent, std::string_view name);  // in WSDL's namespace

// The value of a required attribute. Throws InputError.
xml::QName qname_in(const xml::Node& node, std::string_view attribute);

// The style for an operation that no binding covers. Only RPC can carry a part that has a type.
Style default_style(const std::vector<xml::Element>& messages);

}  // namespace qcws::soap
