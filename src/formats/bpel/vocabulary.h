#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/bpel/syntax.h"
#include "xml/descriptor.h"
#include "xml/text.h"

// Which elements and attributes BPEL has. The dialects are read as one language, since files that engines
// accept mix them.
namespace qcws::formats {

class BpelNotes;

inline constexpr std::string_view abstract_bpel_namespace =
    "http://docs.oasis-open.org/wsbpel/2.0/process/abstract";

std::optional<bpel::Dialect> bpel_dialect_of(std::string_view namespace_uri);

bool in_bpel(const xml::Node& node);
bool is_alternatives(const xml::Node& node);

// The activities directly inside `holder`. A vendor's element counts as one if BPEL's own stand below it.
std::vector<xml::Node> bpel_activities(const xml::Node& holder);

std::vector<xml::Node> bpel_children(const xml::Node& node, const xml::Names& names);
std::optional<xml::Node> bpel_child(const xml::Node& node, std::string_view name);  // refuses a second

// The `item` elements of the child `list`, such as each `variable` in `variables`.
std::vector<xml::Node> bpel_list(const xml::Node& node, std::string_view list, std::string_view item);

// Refuses unknown elements of BPEL's and all that is unknown in urn:qcws:1, and warns of vendors' additions.
void check_vocabulary(const xml::Node& node, BpelNotes& notes);

// An attribute in urn:qcws:1, through `parse`, which throws std::invalid_argument.
template <typename Value>
std::optional<Value> read_hint(const xml::Node& node, const std::string& name,
                               Value (*parse)(std::string_view)) {
  const std::optional<std::string> text = node.element().attribute(name, xml::qcws_namespace);
  if (!text) return std::nullopt;
  try {
    return parse(xml::trim(*text));
  } catch (const std::invalid_argument& error) {
    node.fail(name, name + ": " + error.what());
  }
}

}  // namespace qcws::formats
