#pragma once

#include <string>
#include <string_view>

#include <libxml/tree.h>

// What this folder's sources share for working with libxml2.
namespace qcws::xml {

// Starts libxml2 once, and stops it from printing errors on this thread.
void prepare_libxml();

inline std::string_view view(const xmlChar* text) {
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

inline const xmlChar* xml_chars(const std::string& text) {
  return reinterpret_cast<const xmlChar*>(text.c_str());
}

// Copies and frees a string that libxml2 made.
std::string take_string(xmlChar* text);

inline std::string_view uri_of(const xmlNs* declaration) {
  return declaration == nullptr ? "" : view(declaration->href);
}

// Without a DOCTYPE there are no entities, so an attribute's value is one text node.
inline std::string_view value_of(const xmlAttr* attribute) {
  return attribute->children == nullptr ? "" : view(attribute->children->content);
}

void append_qualified_name(std::string& out, const xmlNs* declaration, const xmlChar* name);

}  // namespace qcws::xml
