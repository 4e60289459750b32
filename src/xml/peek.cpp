#include "xml/peek.h"

#include <pugixml.hpp>

namespace qcws::xml {

QName root_name(std::string_view element) {
  pugi::xml_document document;
  document.load_buffer(element.data(), element.size(), pugi::parse_escapes, pugi::encoding_utf8);
  const pugi::xml_node root = document.document_element();
  const std::string name = root.name();
  const auto colon = name.find(':');
  if (colon == std::string::npos) return {root.attribute("xmlns").value(), name};
  return {root.attribute(("xmlns:" + name.substr(0, colon)).c_str()).value(), name.substr(colon + 1)};
}

}  // namespace qcws::xml
