#include "registry/node.h"

#include <algorithm>
#include <mutex>

#include <fmt/core.h>
#include <libxml/xmlschemastypes.h>

#include "registry/grammar.h"
#include "registry/refusal.h"
#include "uddi/keys.h"
#include "uddi/session.h"
#include "xml/escape.h"
#include "xml/text.h"

namespace qcws::registry {
namespace {

[[noreturn]] void refuse_at(xml::Element element, std::string_view problem, ErrorCode code = fatal_error) {
  std::string path;
  for (; element.namespace_uri() == uddi::api_namespace; element = element.parent()) {
    std::size_t place = 1;
    for (xml::Element other = element.parent().first_child(); other && other != element;
         other = other.next_sibling()) {
      if (other.local_name() == element.local_name()) ++place;
    }
    path.insert(0, fmt::format("/{}{}", element.local_name(), place > 1 ? fmt::format("[{}]", place) : ""));
  }
  throw Refusal(code, fmt::format("{}: {}", path, problem));
}

bool fits_type(xmlSchemaValType type, const std::string& text) {
  static std::once_flag once;
  std::call_once(once, xmlSchemaInitTypes);
  const std::vector<xmlChar> value(text.c_str(), text.c_str() + text.size() + 1);
  return xmlSchemaValidatePredefinedType(xmlSchemaGetBuiltInType(type), value.data(), nullptr) == 0;
}

std::string read_value(xml::Element element, std::string_view what, std::string text, const ValueRule& rule) {
  if (rule.form != Form::verbatim) text = xml::collapse(text);
  const std::size_t length = xml::count_characters(text);
  if (length < rule.least) refuse_at(element, fmt::format("{} is empty", what));
  if (length > rule.most) {
    refuse_at(element, fmt::format("{} has {} characters, and may have {}", what, length, rule.most),
              rule.form == Form::key ? invalid_key : fatal_error);
  }
  if (text.empty()) return text;
  if ((rule.form == Form::key || rule.form == Form::uri) && !fits_type(XML_SCHEMAS_ANYURI, text)) {
    refuse_at(element, fmt::format("'{}' is not a URI", text),
              rule.form == Form::key ? invalid_key : fatal_error);
  }
  if (rule.form == Form::language && !fits_type(XML_SCHEMAS_LANGUAGE, text))
    refuse_at(element, fmt::format("'{}' is not a language", text));
  return rule.form == Form::key ? uddi::fold_key(text) : text;
}

void read_attributes(xml::Element element, const ElementRule& rule, Node& node) {
  for (xml::Attribute& attribute : element.attributes()) {
    const std::string& uri = attribute.name.namespace_uri;
    if (uri == xml::schema_instance_namespace) continue;
    std::string name = std::move(attribute.name.local_name);
    if (!uri.empty()) name.insert(0, uri == xml::xml_namespace ? "xml:" : "{" + uri + "}");
    const auto part = std::ranges::find(rule.attributes, name, &Part::name);
    if (part == rule.attributes.end())
      refuse_at(element, fmt::format("the attribute '{}' is not allowed", name));
    std::string value = read_value(element, name, std::move(attribute.value), attribute_rule(name));
    if (value.empty() && name == "xml:lang") continue;
    node.attributes.emplace(part->name, std::move(value));
  }
  for (const Part& part : rule.attributes) {
    if (part.required && !node.attributes.contains(part.name)) {
      refuse_at(element, fmt::format("the attribute '{}' is missing", part.name));
    }
  }
}

void read_children(xml::Element element, const ElementRule& rule, Node& node) {
  xml::Element next = element.first_child();
  std::string_view missing;
  for (const Part& part : rule.children) {
    std::size_t count = 0;
    for (; next.is(uddi::api_namespace, part.name) && (count == 0 || part.repeats);
         next = next.next_sibling()) {
      node.children.push_back(read_node(next));
      ++count;
    }
    if (count == 0 && part.required && missing.empty()) missing = part.name;
  }
  if (next.local_name() == "Signature" || next.local_name() == "find_relatedBusinesses") {
    refuse_at(element, fmt::format("this registry does not support {}", next.local_name()), unsupported);
  }
  if (next) {
    refuse_at(element,
              fmt::format("{{{}}}{} is not allowed at this place", next.namespace_uri(), next.local_name()));
  }
  if (!missing.empty()) refuse_at(element, fmt::format("{} is missing", missing));
  const auto& [first, second] = rule.either;
  if (!first.empty() && !node.child(first) && !node.child(second)) {
    refuse_at(element, fmt::format("{} or {} is needed", first, second));
  }
  if (node.child("accessPoint") && node.child("hostingRedirector")) {
    refuse_at(element, "accessPoint and hostingRedirector exclude each other");
  }
}

}  // namespace

const std::string& Node::attribute(std::string_view wanted) const {
  static const std::string none;
  const auto found = attributes.find(wanted);
  return found == attributes.end() ? none : found->second;
}

const Node& Node::child(std::string_view wanted) const {
  static const Node none;
  const auto found = std::ranges::find(children, wanted, &Node::name);
  return found == children.end() ? none : *found;
}

Node read_node(xml::Element element) {
  const ElementRule* rule = element_rule(element.local_name());
  if (rule == nullptr) refuse_at(element, "this registry does not support it", unsupported);
  Node node{.name = rule->name};
  read_attributes(element, *rule, node);
  read_children(element, *rule, node);
  if (rule->text) {
    node.text = read_value(element, "the text", element.own_text(), *rule->text);
  } else if (element.has_own_text()) {
    refuse_at(element, "text is not allowed here");
  }
  return node;
}

void append_attribute(std::string& out, std::string_view name, std::string_view value) {
  out.append(" ").append(name).append("=\"");
  xml::append_attribute_value(out, value);
  out += '"';
}

void append_node(std::string& out, const Node& node) {
  out.append("<").append(node.name);
  for (const auto& [name, value] : node.attributes) append_attribute(out, name, value);
  if (node.text.empty() && node.children.empty()) {
    out += "/>";
    return;
  }
  out += '>';
  xml::append_text(out, node.text);
  for (const Node& child : node.children) append_node(out, child);
  out.append("</").append(node.name).append(">");
}

std::string list_element(std::string_view name, std::string_view content) {
  return content.empty() ? "" : fmt::format("<{0}>{1}</{0}>", name, content);
}

std::string root_element(std::string_view name, std::string_view content, bool truncated) {
  return fmt::format(R"(<{0} xmlns="{1}"{2}>{3}</{0}>)", name, uddi::api_namespace,
                     truncated ? R"( truncated="true")" : "", content);
}

}  // namespace qcws::registry
