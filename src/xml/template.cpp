#include "xml/template.h"

#include <algorithm>
#include <utility>

#include "xml/descriptor.h"
#include "xml/escape.h"
#include "xml/libxml.h"
#include "xml/text.h"

namespace qcws::xml {
namespace {

using Nodes = std::map<const xmlNode*, Node>;

void collect(const Node& node, Nodes& nodes) {
  nodes.emplace(node.element().native(), node);
  for (const Node& child : node.all_children()) collect(child, nodes);
}

// The first closing brace that is outside an XPath string literal.
std::size_t find_closing_brace(std::string_view text) {
  std::size_t at = text.find_first_of("}'\"");
  while (at != std::string_view::npos && text[at] != '}') {
    at = text.find(text[at], at + 1);
    if (at != std::string_view::npos) at = text.find_first_of("}'\"", at + 1);
  }
  return at;
}

}  // namespace

class Template::Compiler {
 public:
  Compiler(Template& result, Element holder, Nodes nodes)
      : result_(result), holder_(holder), nodes_(std::move(nodes)) {}

  void run() {
    std::vector<Element> messages = holder_.children();
    std::erase_if(messages, [&](Element child) { return is_ours(child, "documentation"); });
    if (messages.size() != 1 || holder_.has_own_text()) {
      fail(messages.size() > 1 ? messages[1] : holder_,
           "'" + std::string(holder_.local_name()) + "' must hold one element, the message, and no text");
    }
    if (is_ours(messages.front(), "copy")) {
      add_copy(messages.front(), Hole::Kind::message, {});
    } else {
      add_element(messages.front(), {});
    }
  }

 private:
  Position position(Element element) const {
    const auto found = nodes_.find(element.native());
    return found == nodes_.end() ? result_.position_ : found->second.position();
  }

  [[noreturn]] void fail(Element element, const std::string& problem) const {
    throw InputError(position(element), problem);
  }

  // In a file without the namespace, our elements have none either.
  bool is_ours(Element element, std::string_view name) const {
    return element.is(qcws_namespace, name) || (holder_.namespace_uri().empty() && element.is("", name));
  }

  // Whether this is our namespace, declared outside the message. Such a declaration is not sent.
  bool is_inherited(const xmlNs* declaration) const {
    return uri_of(declaration) == qcws_namespace &&
           xmlSearchNs(holder_.native()->doc, holder_.native(), declaration->prefix) == declaration;
  }

  void add_name(const xmlNs* declaration, const xmlChar* name) {
    append_qualified_name(result_.tail_, is_inherited(declaration) ? nullptr : declaration, name);
  }

  // Declares what differs from `outer`, and returns what is then in scope. Unused prefixes are sent too,
  // since a value such as an xsi:type may need one.
  Namespaces add_declarations(Element element, const Namespaces& outer) {
    xmlNode* node = element.native();
    Namespaces inner = element.namespaces();
    std::erase_if(inner, [&](const auto& entry) {
      return is_inherited(
          xmlSearchNs(node->doc, node, entry.first.empty() ? nullptr : xml_chars(entry.first)));
    });
    if (is_inherited(node->ns)) inner.erase("");
    if (outer.contains("") && !inner.contains("")) append_declaration(result_.tail_, "", "");
    for (const auto& [prefix, uri] : inner) {
      const auto found = outer.find(prefix);
      if (found == outer.end() || found->second != uri) append_declaration(result_.tail_, prefix, uri);
    }
    return inner;
  }

  void add_element(Element element, const Namespaces& outer) {
    const xmlNode* node = element.native();
    result_.tail_ += '<';
    add_name(node->ns, node->name);
    const Namespaces inner = add_declarations(element, outer);
    for (const xmlAttr* attribute = node->properties; attribute != nullptr; attribute = attribute->next) {
      if (is_inherited(attribute->ns)) {
        fail(element, "write the attribute '" + std::string(view(attribute->name)) + "' without its prefix");
      }
      append_qualified_name(result_.tail_ += ' ', attribute->ns, attribute->name);
      result_.tail_ += "=\"";
      add_text(value_of(attribute), Hole::Kind::attribute, element);
      result_.tail_ += '"';
    }
    if (node->children == nullptr) {
      result_.tail_ += "/>";
      return;
    }
    result_.tail_ += '>';
    add_content(element, inner);
    result_.tail_ += "</";
    add_name(node->ns, node->name);
    result_.tail_ += '>';
  }

  void add_content(Element element, const Namespaces& in_scope) {
    std::string text;
    for (xmlNode* child = element.native()->children; child != nullptr; child = child->next) {
      if (child->type == XML_TEXT_NODE) text += view(child->content);
      if (child->type != XML_ELEMENT_NODE) continue;
      add_text(std::exchange(text, {}), Hole::Kind::text, element);
      if (is_ours(Element(child), "copy")) {
        add_copy(Element(child), Hole::Kind::nodes, in_scope);
      } else {
        add_element(Element(child), in_scope);
      }
    }
    add_text(text, Hole::Kind::text, element);
  }

  void add_copy(Element copy, Hole::Kind kind, const Namespaces& in_scope) {
    for (const auto& [name, value] : copy.attributes()) {
      if (name.namespace_uri.empty() && name.local_name != "select") {
        fail(copy, unknown_name("attribute", name.local_name, {"select"}));
      }
    }
    const std::optional<std::string> select = copy.attribute("select");
    if (!select) fail(copy, "'copy' needs the attribute 'select'");
    const auto is_content = [&](Element child) { return !is_ours(child, "documentation"); };
    if (copy.has_own_text() || std::ranges::any_of(copy.children(), is_content))
      fail(copy, "'copy' must be empty");
    add_hole(*select, kind, copy);
    result_.holes_.back().under_default_namespace = in_scope.contains("");
  }

  void add_text(std::string_view text, Hole::Kind kind, Element element) {
    const auto append = kind == Hole::Kind::attribute ? append_attribute_value : append_text;
    while (true) {
      const std::size_t brace = text.find_first_of("{}");
      append(result_.tail_, text.substr(0, brace));
      if (brace == std::string_view::npos) return;
      text.remove_prefix(brace);
      if (text.starts_with("{{") || text.starts_with("}}")) {
        result_.tail_ += text.front();
        text.remove_prefix(2);
        continue;
      }
      if (text.starts_with('}')) fail(element, "a '}' closes nothing; write }} for a brace");
      const std::size_t end = find_closing_brace(text);
      if (end == std::string_view::npos) fail(element, "a '{' is never closed; write {{ for a brace");
      add_hole(text.substr(1, end - 1), kind, element);
      text.remove_prefix(end + 1);
    }
  }

  void add_hole(std::string_view expression, Hole::Kind kind, Element element) {
    XPath value(Expression{std::string(expression), element.namespaces(), position(element)});
    std::vector<std::string>& used = result_.variables_;
    for (const std::string& name : value.variables()) {
      if (std::ranges::find(used, name) == used.end()) used.push_back(name);
    }
    result_.holes_.push_back({std::exchange(result_.tail_, {}), kind, std::move(value)});
  }

  Template& result_;
  Element holder_;
  Nodes nodes_;  // empty if only the holder's position is known
};

Template::Template(const MessageTemplate& source) : position_(source.position) {
  const Document document = Document::parse(source.xml, "template");
  Compiler(*this, document.root(), {}).run();
}

Template::Template(const Node& holder) : position_(holder.position()) {
  Nodes nodes;
  collect(holder, nodes);
  Compiler(*this, holder.element(), std::move(nodes)).run();
}

std::string Template::render(const Variables& variables) const {
  std::string out;
  for (const Hole& hole : holes_) {
    out += hole.before;
    switch (hole.kind) {
      case Hole::Kind::text:
        append_text(out, hole.value.to_string(variables));
        break;
      case Hole::Kind::attribute:
        append_attribute_value(out, hole.value.to_string(variables));
        break;
      case Hole::Kind::nodes:
        out += hole.value.to_xml(variables, hole.under_default_namespace);
        break;
      case Hole::Kind::message: {
        const std::vector<Element> elements = hole.value.to_nodes(variables);
        if (elements.size() != 1) {
          throw InputError(position_,
                           "a message is one element, but 'copy' selects " + std::to_string(elements.size()));
        }
        append_element(out, elements.front(), false);
        break;
      }
    }
  }
  out += tail_;
  return out;
}

}  // namespace qcws::xml
