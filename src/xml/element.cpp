#include <algorithm>

#include "xml/document.h"
#include "xml/escape.h"
#include "xml/libxml.h"
#include "xml/text.h"

namespace qcws::xml {
namespace {

void append_node(std::string& out, const xmlNode* node);

// All that follows the start tag's attributes.
void append_content(std::string& out, const xmlNode* element) {
  if (element->children == nullptr) {
    out += "/>";
    return;
  }
  out += '>';
  for (const xmlNode* child = element->children; child != nullptr; child = child->next)
    append_node(out, child);
  append_qualified_name(out += "</", element->ns, element->name);
  out += '>';
}

// All that follows the start tag's namespace declarations.
void append_rest(std::string& out, const xmlNode* element) {
  for (const xmlAttr* attribute = element->properties; attribute != nullptr; attribute = attribute->next) {
    append_qualified_name(out += ' ', attribute->ns, attribute->name);
    append_attribute_value(out += "=\"", value_of(attribute));
    out += '"';
  }
  append_content(out, element);
}

// Adds a prefix to `in_scope` if it has none for that namespace.
std::string attribute_prefix(Namespaces& in_scope, const std::string& uri) {
  if (uri == xml_namespace) return "xml";
  const auto found = std::ranges::find_if(
      in_scope, [&](const auto& entry) { return !entry.first.empty() && entry.second == uri; });
  if (found != in_scope.end()) return found->first;
  std::string prefix = "n";
  while (!in_scope.emplace(prefix, uri).second) prefix += 'n';
  return prefix;
}

void append_node(std::string& out, const xmlNode* node) {
  if (node->type == XML_ELEMENT_NODE) {
    append_qualified_name(out += '<', node->ns, node->name);
    for (const xmlNs* declaration = node->nsDef; declaration != nullptr; declaration = declaration->next) {
      append_declaration(out, view(declaration->prefix), uri_of(declaration));
    }
    append_rest(out, node);
  } else if (node->type == XML_TEXT_NODE) {
    append_text(out, view(node->content));
  } else if (node->type == XML_COMMENT_NODE) {
    out.append("<!--").append(view(node->content)).append("-->");
  } else if (node->type == XML_PI_NODE) {
    out.append("<?").append(view(node->name)).append(" ").append(view(node->content)).append("?>");
  }
}

}  // namespace

std::string_view Element::local_name() const {
  return *this ? view(node_->name) : "";
}

std::string_view Element::namespace_uri() const {
  return *this ? uri_of(node_->ns) : "";
}

QName Element::qname() const {
  return {std::string(namespace_uri()), std::string(local_name())};
}

bool Element::is(std::string_view uri, std::string_view name) const {
  return *this && local_name() == name && namespace_uri() == uri;
}

std::optional<std::string> Element::attribute(std::string_view name, std::string_view uri) const {
  for (const xmlAttr* each = *this ? node_->properties : nullptr; each != nullptr; each = each->next) {
    if (view(each->name) == name && uri_of(each->ns) == uri) return std::string(value_of(each));
  }
  return std::nullopt;
}

std::vector<Attribute> Element::attributes() const {
  std::vector<Attribute> all;
  for (const xmlAttr* each = *this ? node_->properties : nullptr; each != nullptr; each = each->next) {
    all.push_back(
        {{std::string(uri_of(each->ns)), std::string(view(each->name))}, std::string(value_of(each))});
  }
  return all;
}

std::string Element::text() const {
  return take_string(xmlNodeGetContent(node_));
}

std::string Element::own_text() const {
  std::string text;
  for (const xmlNode* each = *this ? node_->children : nullptr; each != nullptr; each = each->next) {
    if (each->type == XML_TEXT_NODE) text += view(each->content);
  }
  return text;
}

bool Element::has_own_text() const {
  return !trim(own_text()).empty();
}

Element Element::parent() const {
  const bool has_one = *this && node_->parent != nullptr && node_->parent->type == XML_ELEMENT_NODE;
  return Element(has_one ? node_->parent : nullptr);
}

Element Element::first_child() const {
  return Element(xmlFirstElementChild(node_));
}

Element Element::next_sibling() const {
  return Element(xmlNextElementSibling(node_));
}

Element Element::child(std::string_view uri, std::string_view name) const {
  Element each = first_child();
  while (each && !each.is(uri, name)) each = each.next_sibling();
  return each;
}

std::vector<Element> Element::children() const {
  std::vector<Element> all;
  for (Element each = first_child(); each; each = each.next_sibling()) all.push_back(each);
  return all;
}

Namespaces Element::namespaces() const {
  Namespaces in_scope;
  for (Element holder = *this; holder; holder = holder.parent()) {
    for (const xmlNs* each = holder.node_->nsDef; each != nullptr; each = each->next) {
      in_scope.emplace(view(each->prefix), uri_of(each));
    }
  }
  std::erase_if(in_scope, [](const auto& entry) { return entry.second.empty(); });
  return in_scope;
}

std::optional<QName> Element::resolve(std::string_view qname) const {
  qname = trim(qname);
  const std::size_t colon = qname.find(':');
  const bool prefixed = colon != std::string_view::npos;
  const std::string prefix(prefixed ? qname.substr(0, colon) : "");
  const std::string name(prefixed ? qname.substr(colon + 1) : qname);
  if (prefix == "xml") return QName{std::string(xml_namespace), name};
  const Namespaces in_scope = namespaces();
  if (const auto found = in_scope.find(prefix); found != in_scope.end()) return QName{found->second, name};
  if (prefixed) return std::nullopt;
  return QName{"", name};
}

bool is_nil(Element element) {
  return is_true(element.attribute("nil", schema_instance_namespace).value_or(""));
}

void append_element(std::string& out, Element element, bool under_default_namespace) {
  const xmlNode* node = element.native();
  if (node == nullptr) return;
  append_qualified_name(out += '<', node->ns, node->name);
  Namespaces in_scope = element.namespaces();
  if (under_default_namespace) in_scope.emplace("", "");
  for (const auto& [prefix, uri] : in_scope) append_declaration(out, prefix, uri);
  append_rest(out, node);
}

std::string serialize(Element element) {
  std::string out;
  append_element(out, element, false);
  return out;
}

std::string serialize_with(Element element, const std::vector<Attribute>& attributes) {
  std::string out = "<";
  append_qualified_name(out, element.native()->ns, element.native()->name);
  Namespaces in_scope = element.namespaces();
  for (const auto& [name, value] : attributes) {
    out += ' ';
    if (!name.namespace_uri.empty()) out.append(attribute_prefix(in_scope, name.namespace_uri)).append(":");
    append_attribute_value(out.append(name.local_name).append("=\""), value);
    out += '"';
  }
  for (const auto& [prefix, uri] : in_scope) append_declaration(out, prefix, uri);
  append_content(out, element.native());
  return out;
}

}  // namespace qcws::xml
