#pragma once

#include <map>
#include <ranges>
#include <string>
#include <string_view>
#include <vector>

#include "xml/document.h"

namespace qcws::registry {

// An element in UDDI's namespace that fits the OASIS schema. White space is collapsed where the schema says
// so, and keys are in lower case. Names view constants.
struct Node {
  std::string_view name;
  std::map<std::string_view, std::string> attributes;
  std::string text;
  std::vector<Node> children;

  explicit operator bool() const { return !name.empty(); }

  // What is missing reads as empty.
  const std::string& attribute(std::string_view wanted) const;
  const Node& child(std::string_view wanted) const;

  auto all(std::string_view wanted) const {
    return children | std::views::filter([wanted](const Node& node) { return node.name == wanted; });
  }
};

// Throws Refusal for what the schema forbids or the registry leaves out. Since entries come back as they were
// saved, this check is what keeps answers valid.
Node read_node(xml::Element element);

// For a place where UDDI's namespace is the default one.
void append_node(std::string& out, const Node& node);
void append_attribute(std::string& out, std::string_view name, std::string_view value);

// `<name>content</name>`, or nothing without content, since the schema allows no empty lists.
std::string list_element(std::string_view name, std::string_view content);

// An element that declares the namespace.
std::string root_element(std::string_view name, std::string_view content, bool truncated = false);

}  // namespace qcws::registry
