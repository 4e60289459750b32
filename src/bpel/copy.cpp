#include "bpel/copy.h"

#include <algorithm>
#include <variant>

#include "bpel/evaluator.h"
#include "xml/escape.h"
#include "xml/text.h"

namespace qcws::bpel {
namespace {

constexpr std::string_view service_ref_uri = "http://docs.oasis-open.org/wsbpel/2.0/serviceref";

struct WholeMessage {
  std::string variable;
};

struct Missing {};

// What a `from` gives. An element is the root of a tree of its own, or a node in a variable.
using Source = std::variant<Missing, std::string, xmlNode*, WholeMessage>;

std::string describe_operand(const Operand& operand) {
  if (operand.expression) return "\"" + std::string(xml::trim(operand.expression->text)) + "\"";
  return "property '" + operand.property.local_name + "'";
}

Tree endpoint_reference(Dialect dialect, const std::string& address) {
  const std::string content =
      "><wsa:Address>" + xml::escape_text(address) + "</wsa:Address></wsa:EndpointReference>";
  if (dialect == Dialect::v1_1) {
    return parse_tree("<wsa:EndpointReference xmlns:wsa='http://schemas.xmlsoap.org/ws/2003/03/addressing'" +
                      content);
  }
  return parse_tree("<sref:service-ref xmlns:sref='" + std::string(service_ref_uri) +
                    "'><wsa:EndpointReference xmlns:wsa='http://www.w3.org/2005/08/addressing'" + content +
                    "</sref:service-ref>");
}

// That of a WS-Addressing reference of any version, or of a WSDL service, either perhaps in a service-ref.
std::string address_in(xml::Element reference, int levels = 3) {
  for (const xml::Element child : reference.children()) {
    if (child.local_name() == "Address") return child.text();
    if (const auto location = child.attribute("location"); location && child.local_name() == "address") {
      return *location;
    }
  }
  return levels > 1 && reference ? address_in(reference.first_child(), levels - 1) : "";
}

class Copier {
 public:
  Copier(Workspace& workspace, const Copy& copy) : workspace_(workspace), copy_(copy) {}

  void run(const std::string& address) {
    const Source source = read(address);
    if (std::holds_alternative<Missing>(source)) return;
    const auto* message = std::get_if<WholeMessage>(&source);
    const std::string target = whole_message(copy_.to);
    if ((message == nullptr) != target.empty()) {
      mismatch("a whole message can be copied only to and from a variable of its type");
    }
    if (message != nullptr) {
      copy_message(message->variable, target);
    } else if (copy_.to.kind == Operand::Kind::partner_link) {
      write_partner(source);
    } else {
      write(source);
    }
  }

 private:
  [[noreturn]] void mismatch(const std::string& reason) const {
    workspace_.fail("mismatchedAssignmentFailure", reason);
  }

  // The variable, if the operand is a whole message; else empty. The 2004 draft may write `$variable`.
  std::string whole_message(const Operand& operand) const {
    std::string name;
    if (operand.kind == Operand::Kind::expression) {
      const std::string_view text = xml::trim(operand.expression.value().text);
      if (text.starts_with('$')) name = text.substr(1);
    } else if (operand.kind == Operand::Kind::variable && operand.part.empty() && !operand.expression) {
      name = operand.name;
    }
    return workspace_.declares(name) && workspace_.is_message(name) ? name : "";
  }

  xml::XPathValue select(Evaluator& evaluator, const Operand& operand) const {
    if (operand.kind == Operand::Kind::property)
      return evaluator.select_property(operand.name, operand.property);
    if (operand.kind == Operand::Kind::expression) return evaluator.evaluate(operand.expression.value());
    return evaluator.select(workspace_.slot(operand.name, operand.part), operand.expression);
  }

  xmlNode* only_node(const xmlXPathObject& value, const Operand& operand) const {
    const auto nodes = xml::nodes_of(value);
    if (nodes.size() != 1) {
      workspace_.fail("selectionFailure", describe_operand(operand) + " selects " +
                                              std::to_string(nodes.size()) + " nodes instead of one");
    }
    xmlNode* node = nodes[0]->type == XML_DOCUMENT_NODE ? xmlFirstElementChild(nodes[0]) : nodes[0];
    if (node->type != XML_ELEMENT_NODE && node->type != XML_ATTRIBUTE_NODE && node->type != XML_TEXT_NODE) {
      workspace_.fail("selectionFailure",
                      describe_operand(operand) + " selects no element, attribute or text");
    }
    return node;
  }

  // The element around a simple value is not part of it.
  bool is_element(xmlNode* node, const std::optional<Slot>& slot) const {
    if (node->type != XML_ELEMENT_NODE) return false;
    return !slot || slot->shape == Shape::element ||
           node != root_of(workspace_.find(slot->variable, slot->part));
  }

  Source read(const std::string& address) {
    const Operand& from = copy_.from;
    if (from.kind == Operand::Kind::literal) return read_literal();
    if (from.kind == Operand::Kind::partner_link) return read_partner(address);
    if (std::string name = whole_message(from); !name.empty()) return WholeMessage{std::move(name)};
    Evaluator evaluator(workspace_);
    const xml::XPathValue value = select(evaluator, from);
    if (value->type != XPATH_NODESET) return xml::string_of(*value);
    if (copy_.ignores_missing_source && xml::nodes_of(*value).empty()) return Missing{};
    xmlNode* node = only_node(*value, from);
    if (is_element(node, evaluator.subject())) return node;
    return text_of_node(node);
  }

  Source read_literal() {
    const xml::Element literal(root_of(workspace_.hold(parse_tree(copy_.from.literal))));
    const xml::Element element = literal.first_child();
    if (!element) return literal.text();
    if (element.next_sibling() || literal.has_own_text()) mismatch("a literal must be one element, or text");
    return element.native();
  }

  Source read_partner(const std::string& address) {
    const Variables::Partner& partner = workspace_.partner(copy_.from.name);
    if (!copy_.from.is_my_role && partner.reference) return root_of(workspace_.hold(partner.reference));
    if (address.empty()) {
      workspace_.fail("uninitializedPartnerRole",
                      "partner link '" + copy_.from.name + "' has no address yet");
    }
    return root_of(workspace_.hold(endpoint_reference(workspace_.compiled.dialect, address)));
  }

  void copy_message(const std::string& from, const std::string& to) {
    const Type& type = workspace_.type_of(from);
    if (type.name != workspace_.type_of(to).name) {
      mismatch("variables '" + from + "' and '" + to + "' have different message types");
    }
    const std::vector<Part> parts = workspace_.compiled.parts_of(type);
    const auto has_value = [&](const Part& part) { return workspace_.find(from, part.name) != nullptr; };
    if (!parts.empty() && std::ranges::none_of(parts, has_value)) {
      workspace_.fail("uninitializedVariable", "variable '" + from + "' has no value yet");
    }
    for (const Part& part : parts) workspace_.put(to, part.name, workspace_.find(from, part.name));
  }

  void write_partner(const Source& source) {
    Variables::Partner partner = workspace_.partner(copy_.to.name);
    xmlNode* const* element = std::get_if<xmlNode*>(&source);
    const bool is_reference = element != nullptr && xml::Element(*element).first_child();
    partner.address = xml::trim(is_reference ? address_in(xml::Element(*element)) : text_of(source));
    if (partner.address.find("://") == std::string::npos) {
      workspace_.fail("unsupportedReference", "partner link '" + copy_.to.name +
                                                  "' needs a WS-Addressing endpoint reference with a URL");
    }
    partner.reference =
        is_reference ? copy_tree(*element) : endpoint_reference(workspace_.compiled.dialect, partner.address);
    workspace_.put(std::move(partner));
  }

  std::string text_of(const Source& source) const {
    if (const auto* text = std::get_if<std::string>(&source)) return *text;
    const xml::Element element(std::get<xmlNode*>(source));
    if (xml::is_nil(element)) workspace_.fail("selectionFailure", "the element is nil, so it has no text");
    return element.text();
  }

  void write(const Source& source) {
    Evaluator evaluator(workspace_, Evaluator::Use::writing);
    const xml::XPathValue value = select(evaluator, copy_.to);
    const std::optional<Slot>& slot = evaluator.subject();
    xmlNode* target = value->type == XPATH_NODESET ? only_node(*value, copy_.to) : nullptr;
    if (target == nullptr || !slot || target->doc != workspace_.find(slot->variable, slot->part).get()) {
      workspace_.fail("selectionFailure", describe_operand(copy_.to) + " selects no node of a variable");
    }
    value->nodesetval->nodeNr = 0;  // freeing the set would look at a node that is about to go
    xmlNode* const* element = std::get_if<xmlNode*>(&source);
    if (element != nullptr && is_element(target, slot)) {
      replace_element(target, *element, new_name(target, *element, *slot));
      return;
    }
    if (copy_.keeps_source_name) mismatch("keepSrcElementName needs an element on both sides");
    replace_content(target, text_of(source));
  }

  xml::QName new_name(xmlNode* target, const xmlNode* source, const Slot& slot) const {
    const bool is_root = !xml::Element(target).parent();
    if (!copy_.keeps_source_name || (is_root && slot.type.kind != Type::Kind::element))
      return name_of_node(target);
    xml::QName name = name_of_node(source);
    if (is_root && !workspace_.compiled.types.may_stand_for(name, slot.type.name)) {
      mismatch(slot.describe() + " holds <" + slot.type.name.local_name + ">, and <" + name.local_name +
               "> is not in its substitution group");
    }
    return name;
  }

  Workspace& workspace_;
  const Copy& copy_;
};

}  // namespace

void run_copy(Workspace& workspace, const Copy& copy, const std::string& address) {
  workspace.position = &copy.position;
  Copier(workspace, copy).run(address);
  workspace.meter->check();
}

void validate_variable(Workspace& workspace, const std::string& variable) {
  for (const Part& part : workspace.compiled.parts_of(workspace.type_of(variable))) {
    const Slot slot = workspace.slot(variable, part.name);
    if (const auto problem =
            workspace.compiled.validator.value().problem_with(workspace.read(slot), part.type)) {
      workspace.fail("invalidVariables", slot.describe() + " is not valid: " + *problem);
    }
  }
}

Tree converted(const Data::Compiled& compiled, const Tree& tree, const Type& from, const Type& to,
               const std::string& name) {
  const xml::QName root = root_name(to, name);
  const bool has_elements =
      compiled.types.shape_of(from) == Shape::element && compiled.types.shape_of(to) == Shape::element;
  if (has_elements && compiled.types.may_stand_for(name_of_node(root_of(tree)), root)) return tree;
  Tree result = make_tree(root);
  if (has_elements) {
    replace_element(root_of(result), root_of(tree), root);
  } else {
    replace_content(root_of(result), text_of_node(root_of(tree)));
  }
  return result;
}

}  // namespace qcws::bpel
