// The part of BpelTreeReader that reads scopes, their declarations and their handlers.

#include <algorithm>

#include <fmt/format.h>

#include "formats/bpel/data_reader.h"
#include "formats/bpel/expression_reader.h"
#include "formats/bpel/tree_reader.h"
#include "formats/bpel/vocabulary.h"
#include "formats/fields.h"

namespace qcws::formats {
namespace {

using HandlerKind = bpel::Scope::Handler::Kind;

// Of a scope or of an invoke, in the file's order.
std::vector<xml::Node> handlers_of(const xml::Node& node) {
  std::vector<xml::Node> handlers;
  for (const xml::Node& child : bpel_children(node, {"faultHandlers", "eventHandlers", "catch", "catchAll",
                                                     "compensationHandler", "terminationHandler"})) {
    if (child.name().ends_with("Handlers")) {
      std::ranges::copy(bpel_children(child, {"catch", "catchAll", "onEvent", "onMessage", "onAlarm"}),
                        std::back_inserter(handlers));
    } else {
      handlers.push_back(child);
    }
  }
  for (const char* name : {"catchAll", "compensationHandler", "terminationHandler"})
    at_most_one(handlers, name);
  return handlers;
}

}  // namespace

void BpelTreeReader::read_scope(const Node& node, Draft& draft) {
  bpel::Scope& scope = draft.construct.what.emplace<bpel::Scope>();
  scope.name = BpelContext::optional(node, "name");
  scope.is_isolated =
      BpelContext::flag(node, "isolated") || BpelContext::flag(node, "variableAccessSerializable");
  around_.exits_on_standard_fault =
      BpelContext::flag(node, "exitOnStandardFault", around_.exits_on_standard_fault);
  scope.exits_on_standard_fault = around_.exits_on_standard_fault;
  scope_names_.insert(scope.name);

  context_.enter_scope();
  read_declarations(node, scope);
  draft.activity.kind = Activity::Kind::sequence;
  draft.activity.children.push_back(read_only_activity(node));
  read_handlers(handlers_of(node), scope, draft.activity);
  context_.leave_scope();
}

// With handlers, it stands in a scope of its own name, which takes its links.
void BpelTreeReader::read_invoke(const Node& node, Draft& draft) {
  scope_names_.insert(draft.activity.name);
  const std::vector<Node> handlers = handlers_of(node);
  if (handlers.empty()) {
    read_step(node, draft);
    return;
  }
  const auto step = std::make_unique<Draft>(begin(node));
  step->activity.name = draft.activity.name;
  read_step(node, *step);
  bpel::Scope& scope = draft.construct.what.emplace<bpel::Scope>();
  scope.name = draft.activity.name;
  scope.exits_on_standard_fault = around_.exits_on_standard_fault;
  draft.activity.kind = Activity::Kind::sequence;
  draft.activity.children.push_back(finish(std::move(*step)));
  read_handlers(handlers, scope, draft.activity);
}

void BpelTreeReader::read_declarations(const Node& node, bpel::Scope& scope) {
  for (const Node& link : bpel_list(node, "partnerLinks", "partnerLink")) {
    std::string partner = BpelContext::optional(link, "name");
    if (const int count = ++partner_counts_[partner]; count > 1) partner += fmt::format(" ({})", count);
    scope.partner_links.push_back(read_partner_link(link, partner, context_));
  }
  for (const Node& exchange : bpel_list(node, "messageExchanges", "messageExchange")) {
    scope.message_exchanges.push_back(context_.required(exchange, "name"));
    context_.declare(BpelContext::message_exchange, scope.message_exchanges.back(), exchange);
  }
  for (const Node& set : bpel_list(node, "correlationSets", "correlationSet")) {
    context_.declare(BpelContext::correlation_set, context_.required(set, "name"), set);
  }
  for (const Node& variable : bpel_list(node, "variables", "variable")) {
    scope.variables.push_back(read_variable(variable, context_));
  }
}

void BpelTreeReader::read_handlers(const std::vector<Node>& nodes, bpel::Scope& scope, Activity& holder) {
  const Surroundings outer = around_;
  for (const Node& node : nodes) {
    context_.enter_scope();
    const HandlerKind kind = scope.handlers.emplace_back(read_handler_head(node)).kind;
    const bool is_fault = kind == HandlerKind::catch_ || kind == HandlerKind::catch_all;
    const bool is_event = kind == HandlerKind::alarm || kind == HandlerKind::message;
    const bool is_closed = is_event || kind == HandlerKind::compensation;
    around_.may_rethrow = is_fault || outer.may_rethrow;
    around_.may_compensate = !is_event || outer.may_compensate;
    if (is_closed) links_.enter_closed(node);
    holder.children.push_back(read_only_activity(node));
    holder.children.back().is_handler = true;
    if (is_closed) links_.leave_closed();
    context_.leave_scope();
  }
  around_ = outer;
}

bpel::Scope::Handler BpelTreeReader::read_handler_head(const Node& node) {
  bpel::Scope::Handler handler;
  handler.position = node.position();
  if (node.name() == "catch") {
    read_catch(node, handler);
  } else if (node.name() == "catchAll") {
    handler.kind = HandlerKind::catch_all;
  } else if (node.name() == "compensationHandler") {
    handler.kind = HandlerKind::compensation;
  } else if (node.name() == "terminationHandler") {
    handler.kind = HandlerKind::termination;
  } else if (node.name() == "onAlarm") {
    handler.kind = HandlerKind::alarm;
    handler.timing = read_timing(node, context_);
    handler.repeats_every = find_expression(node, "repeatEvery", context_);
  } else {
    handler.kind = HandlerKind::message;
    read_event(node);
  }
  return handler;
}

void BpelTreeReader::read_catch(const Node& node, bpel::Scope::Handler& handler) {
  handler.fault = BpelContext::qname(node, "faultName");
  handler.fault_variable = BpelContext::optional(node, "faultVariable");
  handler.fault_type = read_type(node, "faultMessageType", "faultElement");
  if (handler.fault_variable.empty()) return;
  if (!handler.fault_type) {
    if (context_.find(BpelContext::variable, handler.fault_variable) != nullptr) return;
    context_.notes.warn(node.position("faultVariable"),
                        fmt::format("the fault variable '{}' has no type", handler.fault_variable));
    context_.notes.unsupported(node.position(), "a <catch> whose variable has no type");
  }
  context_.declare(BpelContext::variable, handler.fault_variable, node);
}

// What it names may be declared in the scope inside it, so only its own variables are read.
void BpelTreeReader::read_event(const Node& node) {
  context_.notes.long_running(node.position(), fmt::format("the event handler <{}>", node.name()));
  context_.required(node, "partnerLink");
  context_.required(node, "operation");
  context_.declare(BpelContext::variable, BpelContext::optional(node, "variable"), node);
  for (const Node& part : bpel_list(node, "fromParts", "fromPart")) {
    context_.declare(BpelContext::variable, context_.required(part, "toVariable"), part);
  }
}

bpel::Compensate BpelTreeReader::read_compensate(const Node& node) {
  if (!around_.may_compensate) {
    node.fail(
        fmt::format("'{}' may stand only in a fault, compensation or termination handler", node.name()));
  }
  const bool names_one = node.name() == "compensateScope";
  bpel::Compensate compensate{names_one ? context_.required(node, "target")
                                        : BpelContext::optional(node, "scope")};
  if (!compensate.target.empty() && !scope_names_.contains(compensate.target) && !context_.is_abstract) {
    node.fail(names_one ? "target" : "scope",
              fmt::format("there is no scope or invoke '{}' to compensate", compensate.target));
  }
  return compensate;
}

}  // namespace qcws::formats
