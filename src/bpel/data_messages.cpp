// The half of Data that turns variables into messages and faults' data, and back.

#include "bpel/copy.h"

namespace qcws::bpel {
namespace {

// A variable that is no message may stand for a message's only part.
const Part& only_part(const Workspace& workspace, const MessageType& message, const std::string& variable) {
  if (message.parts.size() != 1) {
    workspace.fail("mismatchedAssignmentFailure",
                   "variable '" + variable + "' cannot hold the message '" + message.name.local_name + "'");
  }
  return message.parts.front();
}

const Part& named_part(const Workspace& workspace, const MessageType& message, const std::string& name) {
  const Part* part = message.find_part(name);
  if (part == nullptr) {
    workspace.fail("selectionFailure",
                   "the message '" + message.name.local_name + "' has no part '" + name + "'");
  }
  return *part;
}

}  // namespace

Message Data::outgoing(const MessageData& source, const xml::QName& type, Variables& variables,
                       const Position& position) const {
  Workspace workspace(*compiled_, variables, nullptr, position);
  const MessageType& declared = compiled_->definitions->message(type, position);
  Message message;
  const auto add = [&](const Part& part, const Slot& slot) {
    const Tree tree = converted(*compiled_, workspace.read(slot), slot.type, part.type, part.name);
    message.parts[part.name] = xml::serialize(xml::Element(root_of(tree)));
  };
  for (const auto& [name, variable] : source.parts) {
    add(named_part(workspace, declared, name), workspace.slot(variable, ""));
  }
  if (!source.variable.empty() && !workspace.is_message(source.variable)) {
    add(only_part(workspace, declared, source.variable), workspace.slot(source.variable, ""));
  }
  for (const Part& part : declared.parts) {
    if (message.parts.contains(part.name)) continue;
    if (source.variable.empty())
      workspace.fail("uninitializedVariable", "nothing gives the part '" + part.name + "'");
    add(part, workspace.slot(source.variable, part.name));
  }
  return message;
}

void Data::incoming(const Message& message, const xml::QName& type, const MessageData& target,
                    Variables& variables, const Position& position) const {
  Workspace workspace(*compiled_, variables, nullptr, position);
  const MessageType& declared = compiled_->definitions->message(type, position);
  const auto store = [&](const Part& part, const Slot& slot) {
    const auto text = message.parts.find(part.name);
    Tree tree;
    if (text != message.parts.end()) {
      tree = converted(*compiled_, parse_tree(text->second), part.type, slot.type,
                       slot.part.empty() ? slot.variable : slot.part);
    }
    workspace.put(slot.variable, slot.part, std::move(tree));
  };
  for (const auto& [name, variable] : target.parts) {
    store(named_part(workspace, declared, name), workspace.slot(variable, ""));
  }
  if (!target.variable.empty() && workspace.is_message(target.variable)) {
    for (const Part& part : declared.parts) store(part, workspace.slot(target.variable, part.name));
  } else if (!target.variable.empty()) {
    store(only_part(workspace, declared, target.variable), workspace.slot(target.variable, ""));
  }
  workspace.take_changes().commit(variables);
}

Value Data::read(const std::string& variable, Variables& variables, const Position& position) const {
  Workspace workspace(*compiled_, variables, nullptr, position);
  Value value{workspace.type_of(variable), {}};
  for (const Part& part : compiled_->parts_of(value.type)) {
    value.parts[part.name] = workspace.read(workspace.slot(variable, part.name));
  }
  return value;
}

Value Data::to_value(const Message& message, const xml::QName& type) const {
  Value value{{Type::Kind::message, type}, {}};
  for (const Part& part : compiled_->parts_of(value.type)) {
    const auto text = message.parts.find(part.name);
    if (text == message.parts.end()) continue;
    value.parts[part.name] = converted(*compiled_, parse_tree(text->second), part.type, part.type, part.name);
  }
  return value;
}

Value Data::to_value(std::string_view element) {
  const Tree tree = parse_tree(element);
  return {{Type::Kind::element, name_of_node(root_of(tree))}, {{"", tree}}};
}

Message Data::to_message(const Value& value) const {
  Message message;
  for (const Part& part : compiled_->parts_of(value.type)) {
    const auto tree = value.parts.find(part.name);
    if (tree != value.parts.end())
      message.parts[part.name] = xml::serialize(xml::Element(root_of(tree->second)));
  }
  return message;
}

std::string Data::to_xml(const Value& value) {
  std::string text;
  for (const auto& [name, tree] : value.parts) text += xml::serialize(xml::Element(root_of(tree)));
  return text;
}

std::optional<Value> Data::fit(const Value& data, const Type& type) const {
  if (is_exact(data, type)) return data;
  const std::vector<Part> parts = compiled_->parts_of(data.type);
  if (type.kind != Type::Kind::element || parts.size() != 1 ||
      parts.front().type.kind != Type::Kind::element) {
    return std::nullopt;
  }
  const auto tree = data.parts.find(parts.front().name);
  if (tree == data.parts.end() ||
      !compiled_->types.may_stand_for(name_of_node(root_of(tree->second)), type.name)) {
    return std::nullopt;
  }
  return Value{type, {{"", tree->second}}};
}

bool Data::is_exact(const Value& data, const Type& type) {
  return data.type.kind == type.kind && data.type.name == type.name;
}

}  // namespace qcws::bpel
