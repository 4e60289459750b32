#include "bpel/workspace.h"

#include <algorithm>

#include "model/limits.h"
#include "xml/text.h"

namespace qcws::bpel {
namespace {

constexpr std::size_t largest_value_in_mb = 64;

}  // namespace

std::string Slot::describe() const {
  return (part.empty() ? "" : "part '" + part + "' of ") + "variable '" + variable + "'";
}

void Changes::commit(Variables& variables) {
  for (auto& [name, trees] : parts) {
    Value& value = *variables.find(name);
    for (auto& [part, tree] : trees) {
      if (tree) {
        value.parts.insert_or_assign(part, std::move(tree));
      } else {
        value.parts.erase(part);
      }
    }
  }
  for (auto& [name, partner] : partners) *variables.find_partner(name) = std::move(partner);
}

void Workspace::fail(std::string_view fault, const std::string& reason) const {
  throw standard_fault(compiled.dialect, fault, *position, reason);
}

const Type& Workspace::type_of(const std::string& variable) const {
  const Value* value = variables_.find(variable);
  if (value == nullptr) fail("subLanguageExecutionFault", "there is no variable '" + variable + "' here");
  return value->type;
}

Slot Workspace::slot(const std::string& variable, const std::string& part) const {
  const Type& type = type_of(variable);
  if (type.kind != Type::Kind::message) {
    if (!part.empty())
      fail("selectionFailure", "variable '" + variable + "' is no message, so it has no parts");
    return {variable, part, type, compiled.types.shape_of(type)};
  }
  const MessageType* message = compiled.definitions->find_message(type.name);
  if (const Part* found = message == nullptr ? nullptr : message->find_part(part)) {
    return {variable, part, found->type, compiled.types.shape_of(found->type)};
  }
  if (part.empty())
    fail("subLanguageExecutionFault", "variable '" + variable + "' is a message; name a part");
  const std::vector<Part> parts = compiled.parts_of(type);
  std::vector<std::string_view> names;
  names.reserve(parts.size());
  for (const Part& each : parts) names.push_back(each.name);
  fail("selectionFailure", "in variable '" + variable + "': " + xml::unknown_name("part", part, names));
}

Tree Workspace::find(const std::string& variable, const std::string& part) const {
  if (const auto changed = changes_.parts.find(variable); changed != changes_.parts.end()) {
    if (const auto tree = changed->second.find(part); tree != changed->second.end()) return tree->second;
  }
  const auto& parts = variables_.find(variable)->parts;
  const auto tree = parts.find(part);
  return tree == parts.end() ? nullptr : tree->second;
}

Tree Workspace::read(const Slot& slot) {
  Tree tree = find(slot.variable, slot.part);
  if (!tree) fail("uninitializedVariable", slot.describe() + " has no value yet");
  return hold(std::move(tree));
}

Tree Workspace::edit(const Slot& slot) {
  Tree tree = find(slot.variable, slot.part);
  if (tree && std::ranges::count(own_, hold(tree)) != 0) return tree;
  tree = tree ? copy_tree(root_of(tree))
              : make_tree(root_name(slot.type, slot.part.empty() ? slot.variable : slot.part));
  own_.push_back(tree);
  changes_.parts[slot.variable][slot.part] = tree;
  return tree;
}

void Workspace::put(const std::string& variable, const std::string& part, Tree tree) {
  std::erase(own_, tree);  // two variables now share it
  changes_.parts[variable][part] = std::move(tree);
}

const Variables::Partner& Workspace::partner(const std::string& link) const {
  if (const auto changed = changes_.partners.find(link); changed != changes_.partners.end()) {
    return changed->second;
  }
  const Variables::Partner* found = variables_.find_partner(link);
  if (found == nullptr) fail("selectionFailure", "there is no partner link '" + link + "' here");
  return *found;
}

void Workspace::put(Variables::Partner partner) {
  const std::string& name = partner.declaration->name;
  changes_.partners.insert_or_assign(name, std::move(partner));
}

const Tree& Workspace::hold(Tree tree) {
  if (const auto known = std::ranges::find(held_, tree); known != held_.end()) return *known;
  const std::size_t limit = meter == nullptr ? 0 : meter->allowance().largest_input;
  if (limit != 0 && !is_within(tree, limit)) throw Exhausted();
  return held_.emplace_back(std::move(tree));
}

Changes Workspace::take_changes() {
  for (const auto& [variable, trees] : changes_.parts) {
    for (const auto& [part, tree] : trees) {
      if (!tree || is_within(tree, largest_value_in_mb << 20)) continue;
      fail("mismatchedAssignmentFailure",
           "variable '" + variable + "' would be larger than " + std::to_string(largest_value_in_mb) +
               " MB or nest deeper than " + std::to_string(work_limits.max_depth) + " (max-depth)");
    }
  }
  return std::move(changes_);
}

xml::QName root_name(const Type& type, const std::string& name) {
  return type.kind == Type::Kind::element ? type.name : xml::QName{"", name};
}

}  // namespace qcws::bpel
