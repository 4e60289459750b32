#include "formats/body_reader.h"

#include <algorithm>

#include <fmt/format.h>

#include "formats/control_flow.h"
#include "formats/fields.h"
#include "formats/process_names.h"
#include "xml/template.h"

namespace qcws::formats {
namespace {

using xml::Node;
using Kind = Activity::Kind;

class BodyReader {
 public:
  void read(const Node& top, const std::optional<Node>& reply, Process& process) {
    process.body = read_activity(top, {});
    if (reply) {
      reply->allow_attributes({});
      process.reply = read_template(*reply, std::nullopt);
    }
    names_.check_uses(process.body);
    names_.name_the_rest(process.body);
  }

 private:
  // `order` is the attribute by which its parent lets it name siblings, if any.
  Activity read_activity(const Node& node, std::string_view order) {
    allow_attributes(node, order);
    Activity activity;
    activity.name = names_.declare(node, path_);
    Behaviour behaviour;
    behaviour.position = node.position();
    if (node.name() == "invoke") {
      read_invoke(node, activity, behaviour);
    } else if (node.name() == "sequence") {
      read_group(node, Kind::sequence, {}, activity);
    } else if (node.name() == "flow") {
      read_group(node, Kind::flow, "after", activity);
    } else if (node.name() == "alternatives") {
      read_group(node, Kind::alternatives, "follows", activity);
    } else if (node.name() == "switch") {
      read_switch(node, activity, behaviour);
    } else if (node.name() == "while") {
      read_while(node, activity, behaviour);
    } else {
      node.children({});
    }
    activity.behaviour = std::make_shared<const Behaviour>(std::move(behaviour));
    return activity;
  }

  static void allow_attributes(const Node& node, std::string_view order) {
    for (const auto& [attribute, parent] : {std::pair{"after", "flow"}, {"follows", "alternatives"}}) {
      if (order != attribute && node.optional(attribute)) {
        node.fail(attribute, fmt::format("'{}' is only for a child of '{}'", attribute, parent));
      }
    }
    xml::Names known{"name"};
    if (node.name() == "invoke") known = {"name", "class", "process", "operation", "action"};
    if (node.name() == "while") known = {"name", "condition", "maxIterations", "expectedIterations"};
    if (!order.empty()) known.push_back(order);
    node.allow_attributes(known);
  }

  void add_child(const Node& node, std::string_view order, Activity& parent) {
    path_.push_back(parent.children.size());
    parent.children.push_back(read_activity(node, order));
    path_.pop_back();
  }

  void add_only_child(const Node& holder, Activity& parent) {
    const std::vector<Node> nodes = holder.children(activity_names());
    if (nodes.empty()) holder.fail(fmt::format("'{}' needs an activity", holder.name()));
    if (nodes.size() > 1) {
      nodes[1].fail(fmt::format("'{}' holds one activity; put several in a 'sequence'", holder.name()));
    }
    add_child(nodes.front(), {}, parent);
  }

  void read_group(const Node& node, Kind kind, std::string_view order, Activity& group) {
    group.kind = kind;
    const std::vector<Node> nodes = node.children(activity_names());
    if (nodes.empty()) node.fail(fmt::format("'{}' needs an activity", node.name()));
    for (const Node& child : nodes) add_child(child, order, group);
    if (!order.empty()) read_order(nodes, order, group.children);
  }

  void read_invoke(const Node& node, Activity& step, Behaviour& behaviour) {
    if (node.optional("process")) {
      for (const std::string_view attribute : {"class", "operation", "action"}) {
        if (!node.optional(attribute)) continue;
        node.fail(attribute, fmt::format("an 'invoke' of a process cannot have '{}'", attribute));
      }
      step.kind = Kind::subprocess;
      behaviour.callee = node.required("process", parse_segment_name);
      behaviour.call = read_call(node, at_most_one(node.children({"request"}), "request"), path_);
      return;
    }
    if (!node.optional("class")) node.fail("'invoke' needs the attribute 'class' or 'process'");
    step.kind = Kind::invoke;
    step.service_class = node.required("class", parse_name);
    const std::vector<Node> children = node.children({"request", "compensate"});
    behaviour.call = read_call(node, at_most_one(children, "request"), path_);
    if (const auto compensate = at_most_one(children, "compensate")) {
      behaviour.compensation = read_compensation(*compensate);
    }
  }

  Call read_call(const Node& node, const std::optional<Node>& request,
                 const std::optional<TreePath>& reader) {
    Call call;
    call.operation = node.optional("operation", parse_name).value_or("");
    call.action = node.optional(
        "action", [](const std::string& text) { return text.empty() ? text : parse_name(text); });
    if (request) {
      request->allow_attributes({});
      call.request = read_template(*request, reader);
    }
    return call;
  }

  // Its message stands directly inside it, or in a `request` as a step's does.
  Call read_compensation(const Node& node) {
    node.allow_attributes({"operation", "action"});
    const auto has = [&](std::string_view name) {
      return std::ranges::count_if(node.element().children(), [&](xml::Element child) {
        return child.is(node.element().namespace_uri(), name);
      });
    };
    if (has("request") > 0 || has("documentation") == std::ssize(node.element().children())) {
      return read_call(node, at_most_one(node.children({"request"}), "request"), std::nullopt);
    }
    Call call = read_call(node, std::nullopt, std::nullopt);
    call.request = read_template(node, std::nullopt);
    return call;
  }

  void read_switch(const Node& node, Activity& activity, Behaviour& behaviour) {
    activity.kind = Kind::switch_;
    const std::vector<Node> branches = node.children({"case", "otherwise"});
    const bool has_otherwise = at_most_one(branches, "otherwise").has_value();
    std::vector<std::optional<double>> probabilities;
    for (const Node& branch : branches) {
      if (branch.name() == "case") {
        branch.allow_attributes({"condition", "probability"});
        behaviour.conditions.emplace_back(read_condition(branch));
      } else {
        if (&branch != &branches.back()) branch.fail("'otherwise' must come after every 'case'");
        branch.allow_attributes({"probability"});
        behaviour.conditions.emplace_back();
      }
      probabilities.push_back(branch.optional("probability", parse_probability));
      add_only_child(branch, activity);
    }
    if (branches.empty() || branches.front().name() != "case") node.fail("'switch' needs a 'case'");
    if (!has_otherwise) {
      activity.children.emplace_back().behaviour =
          std::make_shared<const Behaviour>(Behaviour{.position = node.position()});
      behaviour.conditions.emplace_back();
      probabilities.emplace_back();
    }
    set_probabilities(node, probabilities, activity.children);
  }

  void read_while(const Node& node, Activity& loop, Behaviour& behaviour) {
    loop.kind = Kind::while_;
    behaviour.conditions.emplace_back(read_condition(node));
    loop.max_iterations = node.required("maxIterations", parse_count);
    check_max_iterations(node, loop.max_iterations);
    const auto most = static_cast<double>(loop.max_iterations);
    loop.expected_iterations = node.optional("expectedIterations", parse_number).value_or(most);
    if (loop.expected_iterations > most) {
      node.fail("expectedIterations", "expectedIterations: must not be more than maxIterations");
    }
    add_only_child(node, loop);
  }

  Expression read_condition(const Node& node) {
    Expression condition{node.required("condition"), node.element().namespaces(), node.position("condition")};
    names_.use(xml::XPath(condition).variables(), condition.position, path_);
    return condition;
  }

  MessageTemplate read_template(const Node& holder, const std::optional<TreePath>& reader) {
    names_.use(xml::Template(holder).variables(), holder.position(), reader);
    return {xml::serialize(holder.element()), holder.position()};
  }

  ProcessNames names_;
  TreePath path_;  // of the activity that is being read
};

}  // namespace

xml::Names activity_names(xml::Names others) {
  for (const char* name : {"invoke", "sequence", "flow", "alternatives", "switch", "while", "empty"}) {
    others.emplace_back(name);
  }
  return others;
}

void read_body(const Node& top, const std::optional<Node>& reply, Process& process) {
  BodyReader().read(top, reply, process);
}

}  // namespace qcws::formats
