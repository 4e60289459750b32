#include "formats/bpel/tree_reader.h"

#include <algorithm>

#include <fmt/format.h>

#include "formats/bpel/data_reader.h"
#include "formats/bpel/expression_reader.h"
#include "formats/bpel/measures.h"
#include "formats/bpel/vocabulary.h"
#include "formats/control_flow.h"
#include "formats/fields.h"

namespace qcws::formats {
namespace {

// The element in an `extensionActivity` has the name and the links.
xml::Node unwrapped(const xml::Node& node) {
  if (node.name() != "extensionActivity" || !in_bpel(node)) return node;
  for (const xml::Node& child : node.all_children()) {
    if (!in_bpel(child)) return child;
  }
  return node;
}

}  // namespace

Activity BpelTreeReader::read_process(const Node& process) {
  around_.suppresses_join_failure = BpelContext::flag(process, "suppressJoinFailure");
  if (bpel_activities(process).empty() && !context_.is_abstract) process.fail("'process' needs an activity");
  Draft draft = begin(process);
  read_scope(process, draft);
  std::ranges::copy(context_.undeclared_exchanges,
                    std::back_inserter(std::get<bpel::Scope>(draft.construct.what).message_exchanges));
  if (!has_start_ && !context_.is_abstract) {
    context_.notes.warn(process.position(), R"(no 'receive' or 'pick' has createInstance="yes")");
    context_.notes.unsupported(process.position(), "a process that no message starts");
  }
  return finish(std::move(draft));
}

BpelTreeReader::Draft BpelTreeReader::begin(const Node& node) const {
  Draft draft;
  draft.behaviour.position = node.position();
  draft.construct.suppresses_join_failure = around_.suppresses_join_failure;
  return draft;
}

Activity BpelTreeReader::finish(Draft draft) {
  Ties& ties = draft.ties;
  for (const auto& source : draft.construct.sources) ties.source_of.push_back(source.link);
  for (const auto& target : draft.construct.targets) ties.target_of.push_back(target.link);
  if (!ties.partner.empty() || !ties.source_of.empty() || !ties.target_of.empty()) {
    draft.activity.ties = std::make_shared<const Ties>(std::move(ties));
  }
  draft.behaviour.bpel = std::make_shared<const bpel::Construct>(std::move(draft.construct));
  draft.activity.behaviour = std::make_shared<const Behaviour>(std::move(draft.behaviour));
  return std::move(draft.activity);
}

Activity BpelTreeReader::read_activity(const Node& written) {
  const Node node = unwrapped(written);
  const Surroundings outer = around_;
  around_.suppresses_join_failure =
      BpelContext::flag(node, "suppressJoinFailure", outer.suppresses_join_failure);
  // On the heap, since a deep file would hold two hundred of them on the stack.
  const auto draft = std::make_unique<Draft>(begin(node));
  draft->activity.name = BpelContext::optional(node, "name");
  links_.read_ends(node, draft->construct, context_);
  read_content(node, *draft);
  around_ = outer;
  return finish(std::move(*draft));
}

Activity BpelTreeReader::read_only_activity(const Node& holder) {
  const std::vector<Node> nodes = bpel_activities(holder);
  if (nodes.size() == 1) return read_activity(nodes.front());
  const auto is_standard = [](const Node& node) { return in_bpel(node) || is_alternatives(node); };
  if (std::ranges::count_if(nodes, is_standard) > 1) {
    // Some engines take such a file, and differ in what they run.
    context_.notes.warn(
        nodes[1].position(),
        fmt::format("'{}' may hold only one activity; these are planned as a 'sequence'", holder.name()));
    context_.notes.unsupported(nodes[1].position(), fmt::format("a second activity in <{}>", holder.name()));
  }
  const auto draft = std::make_unique<Draft>(begin(holder));
  read_children(holder, Activity::Kind::sequence, *draft);
  return finish(std::move(*draft));
}

void BpelTreeReader::read_content(const Node& node, Draft& draft) {
  const std::string_view name = node.name();
  if (is_alternatives(node)) {
    read_alternatives(node, draft);
  } else if (!in_bpel(node)) {
    note_active_extension(node, context_);
    if (bpel_activities(node).empty()) return;
    context_.notes.unsupported(node.position(), fmt::format("activities in the extension <{}>", name));
    read_children(node, Activity::Kind::sequence, draft);
  } else if (name == "sequence") {
    read_children(node, Activity::Kind::sequence, draft);
  } else if (name == "flow") {
    bpel::Flow flow = links_.enter_flow(node);
    read_children(node, Activity::Kind::flow, draft);
    links_.leave_flow();
    if (draft.activity.kind == Activity::Kind::flow) draft.construct.what = std::move(flow);
  } else if (name == "scope") {
    read_scope(node, draft);
  } else if (name == "invoke") {
    read_invoke(node, draft);
  } else if (name == "if" || name == "switch") {
    read_branches(node, draft);
  } else if (name == "pick") {
    read_pick(node, draft);
  } else if (name == "while" || name == "repeatUntil" || name == "forEach") {
    read_loop(node, draft);
  } else {
    read_basic(node, draft);
  }
}

void BpelTreeReader::read_basic(const Node& node, Draft& draft) {
  const std::string_view name = node.name();
  auto& what = draft.construct.what;
  if (name == "receive") {
    note_inbound(node);
    what = read_receive(node, context_);
  } else if (name == "reply") {
    what = read_reply(node, context_);
  } else if (name == "assign") {
    what = read_assign(node, context_);
  } else if (name == "validate") {
    what = read_validate(node, context_);
  } else if (name == "wait") {
    const bpel::Wait wait{read_timing(node, context_)};
    measure_wait(node, wait.timing, draft.activity, context_.notes);
    what = wait;
  } else if (name == "throw") {
    context_.required(node, "faultName");
    what = bpel::Throw{BpelContext::qname(node, "faultName").value_or(xml::QName{}),
                       context_.reference(BpelContext::variable, node, "faultVariable")};
  } else if (name == "rethrow") {
    if (!around_.may_rethrow) node.fail("'rethrow' may stand only in a fault handler");
    what = bpel::Rethrow{};
  } else if (name == "exit" || name == "terminate") {
    what = bpel::Exit{};
  } else if (name == "compensate" || name == "compensateScope") {
    what = read_compensate(node);
  } else if (name == "opaqueActivity") {
    context_.notes.unsupported(node.position(), "an <opaqueActivity>");
  }
}

// One with no children stays `empty`: designers save such files, and engines run them.
void BpelTreeReader::read_children(const Node& node, Activity::Kind kind, Draft& draft) {
  for (const Node& child : bpel_activities(node)) draft.activity.children.push_back(read_activity(child));
  if (!draft.activity.children.empty()) {
    draft.activity.kind = kind;
  } else if (!context_.is_abstract) {
    context_.notes.warn(node.position(), fmt::format("'{}' holds no activity", node.name()));
  }
}

void BpelTreeReader::read_alternatives(const Node& node, Draft& draft) {
  std::vector<Node> nodes = bpel_activities(node);
  if (nodes.empty()) node.fail("'alternatives' needs an activity");
  links_.enter_closed(node);
  read_children(node, Activity::Kind::alternatives, draft);
  links_.leave_closed();
  read_order(nodes, "follows", draft.activity.children);
}

void BpelTreeReader::read_step(const Node& node, Draft& draft) {
  bpel::Invoke invoke = read_invoke_messages(node, context_);
  const std::string& link_name = invoke.use.partner_link;
  BpelContext::Declaration* link = context_.find(BpelContext::partner_link, link_name);
  Activity& step = draft.activity;
  step.kind = Activity::Kind::invoke;
  step.service_class = link != nullptr ? link->service_class : link_name;
  if (step.service_class.empty()) step.service_class = step.name.empty() ? "opaque" : step.name;
  step.service_class = read_hint(node, "class", parse_name).value_or(step.service_class);
  if (link != nullptr) {
    // A provider belongs to one class, so a link that is invoked as several has a partner in each.
    const std::string partner =
        link->partners.empty() ? link->partner : link->partner + " as " + step.service_class;
    draft.ties.partner = link->partners.try_emplace(step.service_class, partner).first->second;
  } else if (!link_name.empty()) {
    draft.ties.partner = link_name + " as " + step.service_class;
  }
  draft.behaviour.call.operation = invoke.use.operation;
  draft.construct.what = std::move(invoke);
}

void BpelTreeReader::read_branches(const Node& node, Draft& draft) {
  const bool is_if = node.name() == "if";
  std::vector<Node> branches = bpel_children(node, {"elseif", "else", "case", "otherwise"});
  if (is_if) branches.insert(branches.begin(), node);
  if (branches.empty()) node.fail("'switch' needs a 'case'");
  std::vector<std::optional<double>> probabilities;
  std::vector<std::optional<Expression>>& conditions = draft.behaviour.conditions;
  for (const Node& branch : branches) {
    if (!conditions.empty() && !conditions.back()) {
      branch.fail(fmt::format("no branch may follow '{}'", is_if ? "else" : "otherwise"));
    }
    conditions.emplace_back();
    if (branch.name() != "else" && branch.name() != "otherwise") {
      conditions.back() = require_expression(branch, "condition", context_);
    }
    // The 2004 draft has a `then`.
    const Node holder = bpel_child(branch, "then").value_or(branch);
    if (holder.element() != branch.element() && !bpel_activities(branch).empty()) {
      holder.fail("'if' has an activity beside its 'then'");
    }
    const std::optional<double> probability = read_hint(holder, "probability", parse_probability);
    probabilities.push_back(probability ? probability : read_hint(branch, "probability", parse_probability));
    draft.activity.children.push_back(read_only_activity(holder));
  }
  if (conditions.back()) {
    conditions.emplace_back();
    probabilities.emplace_back();
    draft.activity.children.push_back(finish(begin(node)));
  }
  draft.activity.kind = Activity::Kind::switch_;
  draft.construct.is_if = is_if;
  set_probabilities(node, probabilities, draft.activity.children);
}

void BpelTreeReader::read_pick(const Node& node, Draft& draft) {
  std::vector<Node> branches = bpel_children(node, {"onMessage"});
  if (!branches.empty()) note_inbound(node);
  std::ranges::copy(bpel_children(node, {"onAlarm"}), std::back_inserter(branches));
  if (branches.empty()) node.fail("'pick' needs an 'onMessage'");
  bpel::Pick pick;
  std::vector<std::optional<double>> probabilities;
  for (const Node& branch : branches) {
    if (branch.name() == "onMessage") {
      pick.messages.push_back(read_receive(branch, context_));
      pick.messages.back().creates_instance = BpelContext::flag(node, "createInstance");
    } else {
      pick.alarms.push_back(read_timing(branch, context_));
    }
    probabilities.push_back(read_hint(branch, "probability", parse_probability));
    draft.activity.children.push_back(read_only_activity(branch));
  }
  draft.activity.kind = Activity::Kind::switch_;
  draft.behaviour.conditions.resize(branches.size());
  draft.construct.what = std::move(pick);
  set_probabilities(node, probabilities, draft.activity.children);
}

void BpelTreeReader::read_loop(const Node& node, Draft& draft) {
  auto& what = draft.construct.what;
  context_.enter_scope();
  if (node.name() == "forEach") {
    bpel::ForEach& counted = what.emplace<bpel::ForEach>();
    counted.counter = context_.required(node, "counterName");
    counted.first = require_expression(node, "startCounterValue", context_);
    counted.last = require_expression(node, "finalCounterValue", context_);
    for (const Node& branches : bpel_list(node, "completionCondition", "branches")) {
      counted.branches = read_expression(branches, context_);
      counted.counts_only_successes = BpelContext::flag(branches, "successfulBranchesOnly") ||
                                      BpelContext::flag(branches, "countCompletedBranchesOnly");
    }
    draft.activity.is_parallel = BpelContext::flag(node, "parallel");
    context_.declare(BpelContext::variable, counted.counter, node);
  } else {
    draft.behaviour.conditions.emplace_back(require_expression(node, "condition", context_));
    what = bpel::While{};
    if (node.name() == "repeatUntil") what = bpel::RepeatUntil{};
  }
  draft.activity.kind = Activity::Kind::while_;
  measure_loop(node, std::get_if<bpel::ForEach>(&what), draft.activity, context_.notes);
  around_.may_repeat = true;
  links_.enter_closed(node);
  draft.activity.children.push_back(read_only_activity(node));
  links_.leave_closed();
  context_.leave_scope();
}

// Only the message that starts a process can be taken.
void BpelTreeReader::note_inbound(const Node& node) {
  const bool starts = BpelContext::flag(node, "createInstance");
  if (!starts) {
    context_.notes.long_running(node.position(), fmt::format("a later <{}>", node.name()));
  } else if (has_start_) {
    context_.notes.long_running(node.position(), fmt::format("a second starting <{}>", node.name()));
  } else if (around_.may_repeat) {
    context_.notes.long_running(node.position(), fmt::format("a <{}> in a loop", node.name()));
  }
  has_start_ = has_start_ || starts;
}

}  // namespace qcws::formats
