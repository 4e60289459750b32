#include "formats/bpel/vocabulary.h"

#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "formats/bpel/notes.h"
#include "formats/fields.h"

namespace qcws::formats {
namespace {

using xml::Node;

// Each list is of words. Among children, `*` stands for the activities.
struct Rule {
  std::string_view attributes;
  std::string_view children;
  std::string_view hints;  // attributes in urn:qcws:1
};
using Rules = std::map<std::string_view, Rule>;

constexpr std::string_view loop_hints = "maxIterations expectedIterations";
constexpr Rule expression_rule{"expressionLanguage opaque"};

const Rules& activity_rules() {
  static const Rules rules{
      {"assign", {"validate", "copy extensionAssignOperation"}},
      {"compensate", {"scope"}},
      {"compensateScope", {"target"}},
      {"empty", {}},
      {"exit", {}},
      {"extensionActivity", {}},
      {"flow", {"", "links *"}},
      {"forEach",
       {"counterName parallel", "startCounterValue finalCounterValue completionCondition *", loop_hints}},
      {"if", {"", "condition then elseif else *", "probability"}},
      {"invoke",
       {"partnerLink portType operation inputVariable outputVariable",
        "correlations catch catchAll compensationHandler toParts fromParts", "class"}},
      {"opaqueActivity", {}},
      {"pick", {"createInstance", "onMessage onAlarm"}},
      {"receive",
       {"partnerLink portType operation variable createInstance messageExchange", "correlations fromParts"}},
      {"repeatUntil", {"", "condition *", loop_hints}},
      {"reply",
       {"partnerLink portType operation variable faultName messageExchange", "correlations toParts"}},
      {"rethrow", {}},
      {"scope",
       {"isolated exitOnStandardFault variableAccessSerializable",
        "partnerLinks messageExchanges variables correlationSets faultHandlers compensationHandler "
        "terminationHandler eventHandlers *"}},
      {"sequence", {"", "*"}},
      {"switch", {"", "case otherwise"}},
      {"terminate", {}},
      {"throw", {"faultName faultVariable"}},
      {"validate", {"variables"}},
      {"wait", {"for until", "for until"}},
      {"while", {"condition", "condition *", loop_hints}},
  };
  return rules;
}

const Rules& declaration_rules() {
  static const Rules rules{
      {"process",
       {"name targetNamespace queryLanguage expressionLanguage suppressJoinFailure exitOnStandardFault "
        "abstractProcess abstractProcessProfile enableInstanceCompensation",
        "extensions import partnerLinks partners messageExchanges variables correlationSets faultHandlers "
        "compensationHandler eventHandlers *"}},
      {"correlationSet", {"name properties"}},
      {"correlationSets", {"", "correlationSet"}},
      {"extension", {"namespace mustUnderstand"}},
      {"extensions", {"", "extension"}},
      {"import", {"namespace location importType"}},
      {"link", {"name"}},
      {"links", {"", "link"}},
      {"messageExchange", {"name"}},
      {"messageExchanges", {"", "messageExchange"}},
      {"partner", {"name", "partnerLink"}},
      {"partnerLink", {"name partnerLinkType myRole partnerRole initializePartnerRole", "", "class"}},
      {"partnerLinks", {"", "partnerLink"}},
      {"partners", {"", "partner"}},
      {"variable", {"name messageType type element", "from opaqueFrom"}},
      {"variables", {"", "variable"}},
  };
  return rules;
}

const Rules& part_rules() {
  static const Rules rules{
      {"branches", {"expressionLanguage opaque successfulBranchesOnly countCompletedBranchesOnly"}},
      {"case", {"condition", "condition *", "probability"}},
      {"catch", {"faultName faultVariable faultMessageType faultElement", "*"}},
      {"catchAll", {"", "*"}},
      {"compensationHandler", {"", "*"}},
      {"completionCondition", {"", "branches"}},
      {"condition", expression_rule},
      {"copy", {"keepSrcElementName ignoreMissingFromData", "from opaqueFrom to"}},
      {"correlation", {"set initiate pattern"}},
      {"correlations", {"", "correlation"}},
      {"else", {"", "*", "probability"}},
      {"elseif", {"", "condition *", "probability"}},
      {"eventHandlers", {"", "onEvent onMessage onAlarm"}},
      {"extensionAssignOperation", {}},
      {"faultHandlers", {"", "catch catchAll"}},
      {"finalCounterValue", expression_rule},
      {"for", expression_rule},
      {"from",
       {"variable part property partnerLink endpointReference query expression expressionLanguage opaque"}},
      {"fromPart", {"part toVariable"}},
      {"fromParts", {"", "fromPart"}},
      {"joinCondition", expression_rule},
      {"onAlarm", {"for until", "for until repeatEvery *", "probability"}},
      {"onEvent",
       {"partnerLink portType operation messageType element variable messageExchange",
        "correlations fromParts *"}},
      {"onMessage",
       {"partnerLink portType operation variable messageExchange", "correlations fromParts *",
        "probability"}},
      {"opaqueFrom", {}},
      {"otherwise", {"", "*", "probability"}},
      {"query", {"queryLanguage opaque"}},
      {"repeatEvery", expression_rule},
      {"source", {"linkName transitionCondition", "transitionCondition"}},
      {"sources", {"", "source"}},
      {"startCounterValue", expression_rule},
      {"target", {"linkName"}},
      {"targets", {"", "joinCondition target"}},
      {"terminationHandler", {"", "*"}},
      {"then", {"", "*", "probability"}},
      {"to", {"variable part property partnerLink query expressionLanguage opaque", "query"}},
      {"toPart", {"part fromVariable"}},
      {"toParts", {"", "toPart"}},
      {"transitionCondition", expression_rule},
      {"until", expression_rule},
  };
  return rules;
}

bool is_listed(const xml::Names& names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

bool in_qcws(const Node& node) {
  return node.element().namespace_uri() == xml::qcws_namespace;
}

bool is_activity(const Node& node) {
  if (in_bpel(node)) return activity_rules().contains(node.name());
  return is_alternatives(node) || std::ranges::any_of(node.all_children(), is_activity) ||
         !bpel_children(node, {"targets", "sources", "target", "source"}).empty();
}

// A Rule, with what every activity may have.
struct Allowed {
  explicit Allowed(const Node& node) {
    Rule rule{"", "*"};
    for (const Rules* rules : {&activity_rules(), &declaration_rules(), &part_rules()}) {
      const auto found = rules->find(node.name());
      if (in_bpel(node) && found != rules->end()) rule = found->second;
    }
    attributes = xml::split_words(rule.attributes);
    children = xml::split_words(rule.children);
    hints = xml::split_words(rule.hints);
    holds_activities = std::erase(children, "*") > 0;
    if (holds_activities) {
      for (const auto& entry : activity_rules()) children.push_back(entry.first);
    }
    if (in_bpel(node) && !is_activity(node)) return;
    attributes.insert(attributes.end(), {"name", "suppressJoinFailure", "joinCondition"});
    children.insert(children.end(), {"targets", "sources", "target", "source"});
    if (!node.element().parent().is(xml::qcws_namespace, "alternatives")) return;
    attributes.emplace_back("follows");
    hints.emplace_back("follows");
  }

  xml::Names attributes;
  xml::Names children;
  xml::Names hints;
  bool holds_activities = false;
};

void check_attributes(const Node& node, const Allowed& allowed, BpelNotes& notes) {
  for (const xml::Attribute& attribute : node.element().attributes()) {
    const auto& [uri, name] = attribute.name;
    if (uri == xml::qcws_namespace) {
      if (is_listed(allowed.hints, name)) continue;
      node.fail(name, allowed.hints.empty()
                          ? fmt::format("'{}' takes no attribute of {}, such as '{}'", node.name(), uri, name)
                          : xml::unknown_name("attribute", name, allowed.hints));
    }
    if (!uri.empty()) {
      if (!uri.starts_with("http://www.w3.org/")) notes.note_extension(node, uri);
    } else if (is_listed(allowed.attributes, name)) {
      continue;
    } else if (is_listed(allowed.hints, name)) {
      node.fail(name, fmt::format(R"(write '{0}' as q:{0}, with xmlns:q="{1}")", name, xml::qcws_namespace));
    } else if (is_alternatives(node)) {
      node.fail(name, xml::unknown_name("attribute", name, allowed.attributes));
    } else {
      notes.warn_once(node.position(name),
                      fmt::format("BPEL has no attribute '{}' on '{}'; it is ignored", name, node.name()));
    }
  }
}

void check_addition(const Node& node, const Node& parent, const Allowed& allowed, BpelNotes& notes) {
  if (node.name() == "requirements") {
    if (parent.name() != "process") node.fail("'requirements' must stand directly in 'process'");
  } else if (node.name() == "alternatives") {
    if (!allowed.holds_activities && parent.name() != "extensionActivity") {
      node.fail("'alternatives' must stand where an activity may");
    }
    check_vocabulary(node, notes);
  } else {
    node.fail(xml::unknown_name("element", node.name(), {"requirements", "alternatives"}));
  }
}

void check_extension(const Node& node, BpelNotes& notes) {
  notes.note_extension(node, std::string(node.element().namespace_uri()));
  for (const Node& activity : bpel_activities(node)) {
    if (in_bpel(activity) || is_alternatives(activity)) {
      check_vocabulary(activity, notes);
    } else {
      check_extension(activity, notes);
    }
  }
}

}  // namespace

std::optional<bpel::Dialect> bpel_dialect_of(std::string_view namespace_uri) {
  using bpel::Dialect;
  for (const Dialect dialect : {Dialect::v2_0, Dialect::draft_2004, Dialect::v1_1}) {
    if (namespace_uri == bpel::standard_namespace(dialect)) return dialect;
  }
  if (namespace_uri == abstract_bpel_namespace) return Dialect::v2_0;
  return std::nullopt;
}

bool in_bpel(const Node& node) {
  return bpel_dialect_of(node.element().namespace_uri()).has_value();
}

bool is_alternatives(const Node& node) {
  return node.element().is(xml::qcws_namespace, "alternatives");
}

std::vector<Node> bpel_activities(const Node& holder) {
  std::vector<Node> nodes = holder.all_children();
  std::erase_if(nodes, [](const Node& node) { return !is_activity(node); });
  return nodes;
}

std::vector<Node> bpel_children(const Node& node, const xml::Names& names) {
  std::vector<Node> nodes = node.all_children();
  std::erase_if(nodes, [&](const Node& child) { return !is_listed(names, child.name()) || !in_bpel(child); });
  return nodes;
}

std::optional<Node> bpel_child(const Node& node, std::string_view name) {
  return at_most_one(bpel_children(node, {name}), name);
}

std::vector<Node> bpel_list(const Node& node, std::string_view list, std::string_view item) {
  std::vector<Node> items;
  for (const Node& holder : bpel_children(node, {list})) {
    std::ranges::copy(bpel_children(holder, {item}), std::back_inserter(items));
  }
  return items;
}

void check_vocabulary(const Node& node, BpelNotes& notes) {
  const Allowed allowed(node);
  check_attributes(node, allowed, notes);
  if (node.name() == "from") return;  // its content may be any literal
  for (const Node& child : node.all_children()) {
    if (child.name() == "documentation") continue;
    if (in_qcws(child)) {
      check_addition(child, node, allowed, notes);
    } else if (!in_bpel(child)) {
      check_extension(child, notes);
    } else if (is_listed(allowed.children, child.name())) {
      check_vocabulary(child, notes);
    } else if (child.name() == "requirements" || child.name() == "alternatives") {
      child.fail(
          fmt::format(R"(write '{0}' as q:{0}, with xmlns:q="{1}")", child.name(), xml::qcws_namespace));
    } else if (child.name() == "empty" && !child.element().first_child()) {
      notes.warn(child.position(), fmt::format("'empty' cannot stand in '{}', and is ignored", node.name()));
    } else if (is_activity(child) || allowed.children.empty()) {
      child.fail(fmt::format("'{}' cannot stand directly in '{}'", child.name(), node.name()));
    } else {
      child.fail(xml::unknown_name("element", child.name(), allowed.children));
    }
  }
}

}  // namespace qcws::formats
