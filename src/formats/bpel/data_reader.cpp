#include "formats/bpel/data_reader.h"

#include <algorithm>

#include <fmt/format.h>

#include "formats/bpel/expression_reader.h"
#include "formats/bpel/vocabulary.h"
#include "formats/fields.h"

namespace qcws::formats {
namespace {

using bpel::Operand;
using xml::Node;

// Before WS-BPEL 2.0, a literal stood directly in its `from`.
bool holds_bare_literal(const Node& from, const BpelContext& context) {
  if (context.dialect == bpel::Dialect::v1_1) return true;
  return !from.element().has_own_text() && std::ranges::any_of(from.all_children(), [](const Node& child) {
    return child.name() != "documentation";
  });
}

void read_value(const Node& node, Operand& operand, BpelContext& context) {
  const bool is_from = node.name() == "from";
  const std::optional<Node> literal = bpel_child(node, "literal");
  operand.kind = Operand::Kind::expression;
  if (node.name() == "opaqueFrom" || BpelContext::flag(node, "opaque")) {
    context.notes.unsupported(node.position(), "an opaque value");
    operand.expression.emplace();
  } else if (node.optional("expression")) {
    operand.expression = find_expression(node, "expression", context);
  } else if (is_from && (literal || holds_bare_literal(node, context))) {
    operand.kind = Operand::Kind::literal;
    operand.literal = xml::serialize(literal.value_or(node).element());
  } else {
    operand.expression = read_expression(node, context);
  }
}

Operand read_operand(const Node& node, BpelContext& context) {
  Operand operand;
  operand.position = node.position();
  if (node.optional("header")) context.notes.unsupported(node.position("header"), "the attribute 'header'");
  if (node.optional("variable")) {
    operand.name = context.reference(BpelContext::variable, node, "variable");
    operand.part = BpelContext::optional(node, "part");
    if (const std::optional<xml::QName> property = BpelContext::qname(node, "property")) {
      operand.kind = Operand::Kind::property;
      operand.property = *property;
    } else {
      operand.expression = find_expression(node, "query", context);
    }
  } else if (node.optional("partnerLink")) {
    operand.kind = Operand::Kind::partner_link;
    operand.name = context.reference(BpelContext::partner_link, node, "partnerLink");
    const std::string role = BpelContext::optional(node, "endpointReference");
    operand.is_my_role = role == "myRole";
    if (!role.empty() && !operand.is_my_role && role != "partnerRole") {
      node.fail("endpointReference", xml::unknown_name("role", role, {"myRole", "partnerRole"}));
    }
  } else {
    read_value(node, operand, context);
  }
  return operand;
}

std::optional<Node> source_of_copy(const Node& node) {
  const std::optional<Node> from = bpel_child(node, "from");
  return from ? from : bpel_child(node, "opaqueFrom");
}

// `direction` is "to" for a message that is sent and "from" for one that arrives.
bpel::MessageData read_message(const Node& node, std::string_view attribute, const std::string& direction,
                               BpelContext& context) {
  bpel::MessageData message{.variable = context.reference(BpelContext::variable, node, attribute)};
  const std::string_view variable = direction == "to" ? "fromVariable" : "toVariable";
  for (const Node& part : bpel_list(node, direction + "Parts", direction + "Part")) {
    if (!message.variable.empty()) {
      part.fail(fmt::format("'{}' has both '{}' and '{}Parts'", node.name(), attribute, direction));
    }
    context.required(part, variable);
    message.parts.push_back(
        {context.required(part, "part"), context.reference(BpelContext::variable, part, variable)});
  }
  return message;
}

// A set that is initiated once and never consulted changes nothing.
void read_correlations(const Node& node, BpelContext& context) {
  for (const Node& correlation : bpel_list(node, "correlations", "correlation")) {
    const std::string name = context.reference(BpelContext::correlation_set, correlation, "set");
    BpelContext::Declaration* set = context.find(BpelContext::correlation_set, name);
    const std::string initiate = BpelContext::optional(correlation, "initiate");
    const std::string pattern = BpelContext::optional(correlation, "pattern");
    const bool only_initiates = set != nullptr && !set->is_initiated &&
                                (initiate == "yes" || initiate == "join") && pattern != "request-response" &&
                                pattern != "out-in";
    if (set != nullptr) set->is_initiated = true;
    if (!only_initiates) context.notes.long_running(correlation.position(), "a <correlation>");
  }
}

bpel::OperationUse read_use(const Node& node, BpelContext& context) {
  context.required(node, "partnerLink");
  bpel::OperationUse use{context.reference(BpelContext::partner_link, node, "partnerLink"),
                         context.required(node, "operation"), BpelContext::optional(node, "messageExchange")};
  const std::string& exchange = use.message_exchange;
  if (!exchange.empty() && context.find(BpelContext::message_exchange, exchange) == nullptr &&
      context.undeclared_exchanges.insert(exchange).second && context.dialect == bpel::Dialect::v2_0) {
    context.notes.warn(node.position("messageExchange"),
                       context.describe_unknown(BpelContext::message_exchange, exchange));
  }
  const bool calls = node.name() == "invoke";
  const BpelContext::Declaration* link = context.find(BpelContext::partner_link, use.partner_link);
  if (link != nullptr && !context.is_abstract && !(calls ? link->has_partner_role : link->has_my_role)) {
    const std::string problem =
        fmt::format("the partner link '{}' has no '{}'", use.partner_link, calls ? "partnerRole" : "myRole");
    context.notes.warn(node.position("partnerLink"), problem);
    context.notes.unsupported(node.position(), fmt::format("<{}> where {}", node.name(), problem));
  }
  read_correlations(node, context);
  return use;
}

}  // namespace

std::optional<bpel::Type> read_type(const Node& node, std::string_view message, std::string_view element,
                                    std::string_view schema_type) {
  using TypeKind = bpel::Type::Kind;
  std::optional<bpel::Type> type;
  for (const auto& [attribute, kind] : {std::pair{message, TypeKind::message},
                                        {element, TypeKind::element},
                                        {schema_type, TypeKind::schema_type}}) {
    const std::optional<xml::QName> name = BpelContext::qname(node, attribute);
    if (!name) continue;
    if (type) node.fail(attribute, fmt::format("'{}' has a second type in '{}'", node.name(), attribute));
    type = bpel::Type{kind, *name};
  }
  return type;
}

bpel::Variable read_variable(const Node& node, BpelContext& context) {
  bpel::Variable variable{.name = context.required(node, "name"), .position = node.position()};
  const std::optional<bpel::Type> type = read_type(node, "messageType", "element", "type");
  if (!type) context.report_missing(node, "'variable' needs 'messageType', 'element' or 'type'");
  variable.type = type.value_or(bpel::Type{});
  if (const auto from = source_of_copy(node)) variable.initial_value = read_operand(*from, context);
  context.declare(BpelContext::variable, variable.name, node);
  return variable;
}

bpel::PartnerLink read_partner_link(const Node& node, const std::string& partner, BpelContext& context) {
  context.required(node, "partnerLinkType");
  bpel::PartnerLink link{.name = context.required(node, "name"),
                         .type = BpelContext::qname(node, "partnerLinkType").value_or(xml::QName{}),
                         .my_role = BpelContext::optional(node, "myRole"),
                         .partner_role = BpelContext::optional(node, "partnerRole"),
                         .partner = partner,
                         .position = node.position()};
  BpelContext::Declaration& declaration = context.declare(BpelContext::partner_link, link.name, node);
  if (!link.name.empty()) node.required("name", parse_name);
  declaration.service_class = read_hint(node, "class", parse_name).value_or(link.name);
  declaration.partner = partner;
  declaration.has_my_role = !link.my_role.empty();
  declaration.has_partner_role = !link.partner_role.empty();
  return link;
}

bpel::Assign read_assign(const Node& node, BpelContext& context) {
  bpel::Assign assign{.validates = BpelContext::flag(node, "validate")};
  for (const Node& copy : bpel_children(node, {"copy"})) {
    const std::optional<Node> from = source_of_copy(copy);
    const std::optional<Node> to = bpel_child(copy, "to");
    if (!from || !to) {
      context.report_missing(copy, "'copy' needs a 'from' and a 'to'");
      continue;
    }
    assign.copies.push_back({read_operand(*from, context), read_operand(*to, context),
                             BpelContext::flag(copy, "keepSrcElementName"),
                             BpelContext::flag(copy, "ignoreMissingFromData"), copy.position()});
  }
  for (const Node& operation : bpel_children(node, {"extensionAssignOperation"})) {
    for (const Node& extension : operation.all_children()) note_active_extension(extension, context);
  }
  for (const Node& child : node.all_children()) note_active_extension(child, context);
  return assign;
}

bpel::Validate read_validate(const Node& node, BpelContext& context) {
  bpel::Validate validate;
  const std::string names = context.required(node, "variables");
  for (const std::string_view name : xml::split_words(names)) {
    context.expect_declared(BpelContext::variable, validate.variables.emplace_back(name),
                            node.position("variables"));
  }
  return validate;
}

bpel::Invoke read_invoke_messages(const Node& node, BpelContext& context) {
  return {read_use(node, context), read_message(node, "inputVariable", "to", context),
          read_message(node, "outputVariable", "from", context)};
}

bpel::Receive read_receive(const Node& node, BpelContext& context) {
  return {read_use(node, context), read_message(node, "variable", "from", context),
          BpelContext::flag(node, "createInstance"), node.position()};
}

bpel::Reply read_reply(const Node& node, BpelContext& context) {
  return {read_use(node, context), read_message(node, "variable", "to", context),
          BpelContext::qname(node, "faultName")};
}

bpel::Timing read_timing(const Node& node, BpelContext& context) {
  bpel::Timing timing{find_expression(node, "for", context), find_expression(node, "until", context)};
  if (timing.duration && timing.deadline)
    node.fail(fmt::format("'{}' has both 'for' and 'until'", node.name()));
  if (!timing.duration && !timing.deadline && !bpel_child(node, "repeatEvery")) {
    context.report_missing(node, fmt::format("'{}' needs a 'for' or an 'until'", node.name()));
  }
  return timing;
}

void note_active_extension(const Node& node, BpelContext& context) {
  if (in_bpel(node) || node.name() == "documentation" || node.name() == "annotation") return;
  if (context.optional_extensions.contains(node.element().namespace_uri())) return;
  context.notes.unsupported(node.position(), fmt::format("the extension <{}>", node.name()));
}

}  // namespace qcws::formats
