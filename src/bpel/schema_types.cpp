#include "bpel/schema_types.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>

#include "xml/text.h"

namespace qcws::bpel {
namespace {

// WS-BPEL 2.0, 8.2.2: float, int, unsignedInt and their restrictions. Wider types would lose digits.
constexpr std::array<std::string_view, 7> number_types{"float",       "int",           "short",       "byte",
                                                       "unsignedInt", "unsignedShort", "unsignedByte"};

xml::QName base_of_simple_type(xml::Element type) {
  const xml::Element restriction = type.child(xml::schema_namespace, "restriction");
  if (const xml::Element inner = restriction.child(xml::schema_namespace, "simpleType")) {
    return base_of_simple_type(inner);
  }
  const xml::QName text{std::string(xml::schema_namespace), "string"};
  const auto base = restriction.attribute("base");
  return base ? restriction.resolve(*base).value_or(text) : text;
}

}  // namespace

double schema_number(std::string_view text) {
  text = xml::trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() ? number
                                                                  : std::numeric_limits<double>::quiet_NaN();
}

SchemaTypes::SchemaTypes(const Definitions& definitions) {
  for (const Schema& schema : definitions.schemas()) {
    const xml::Document document = xml::Document::parse(schema.bytes);
    read(document.root(), schema.target_namespace);
    // An included schema with no namespace takes that of its includer.
    for (const xml::Element child : document.root().children()) {
      if (!child.is(xml::schema_namespace, "include")) continue;
      const auto* file =
          definitions.find_import(*schema.file, child.attribute("schemaLocation").value_or(""));
      for (const Schema& included : definitions.schemas()) {
        if (included.file != file || !included.target_namespace.empty()) continue;
        read(xml::Document::parse(included.bytes).root(), schema.target_namespace);
      }
    }
  }
}

void SchemaTypes::read(xml::Element schema, const std::string& target_namespace) {
  for (const xml::Element child : schema.children()) {
    const Key key{target_namespace, child.attribute("name").value_or("")};
    if (child.is(xml::schema_namespace, "simpleType")) bases_.emplace(key, base_of_simple_type(child));
    if (const auto group = child.attribute("substitutionGroup")) {
      if (const auto head = child.resolve(*group)) heads_.emplace(key, *head);
    }
  }
}

Shape SchemaTypes::shape_of(const Type& type) const {
  if (type.kind != Type::Kind::schema_type) return Shape::element;
  const xml::QName* name = &type.name;
  for (std::size_t steps = 0; name->namespace_uri != xml::schema_namespace; ++steps) {
    const auto base = bases_.find({name->namespace_uri, name->local_name});
    if (base == bases_.end() || steps > bases_.size()) return steps == 0 ? Shape::element : Shape::string;
    name = &base->second;
  }
  if (name->local_name == "anyType") return Shape::element;
  if (name->local_name == "boolean") return Shape::boolean;
  return std::ranges::count(number_types, name->local_name) != 0 ? Shape::number : Shape::string;
}

bool SchemaTypes::may_stand_for(const xml::QName& element, const xml::QName& head) const {
  const xml::QName* name = &element;
  for (std::size_t steps = 0; *name != head; ++steps) {
    const auto next = heads_.find({name->namespace_uri, name->local_name});
    if (next == heads_.end() || steps > heads_.size()) return false;
    name = &next->second;
  }
  return true;
}

}  // namespace qcws::bpel
