#pragma once

#include <string_view>
#include <vector>

#include "soap/wsdl.h"

namespace qcws::soap {

// The top-level parts of all the WSDL documents of an interface.
class WsdlParts {
 public:
  explicit WsdlParts(const Interface& interface);

  // In the order of the documents, those of the first one first.
  std::vector<xml::Element> all(std::string_view kind) const;

  // The part that an attribute of `element` names, or null.
  xml::Element referent(std::string_view kind, xml::Element element, std::string_view attribute) const;

  std::vector<xml::Element> ports() const;

  // Whether the binding, or the port's, is for SOAP over HTTP and for a port type that is served.
  bool can_serve_binding(xml::Element binding) const;
  bool can_serve(xml::Element port) const;

  const std::vector<xml::QName>& served_port_types() const { return served_port_types_; }  // empty for all

  xml::Element first_document() const { return documents_.front().root(); }

 private:
  std::vector<xml::Document> documents_;
  std::vector<xml::QName> served_port_types_;
};

// Of a top-level part.
xml::QName name_of_part(xml::Element part);

std::vector<xml::Element> wsdl_children(xml::Element parent, std::string_view name);

}  // namespace qcws::soap
