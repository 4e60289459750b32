#include "registry/entry.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "store/store.h"

namespace qcws::registry {
namespace {

std::vector<Reference> references_in(const Node& bag) {
  std::vector<Reference> references;
  references.reserve(bag.children.size());
  for (const Node& node : bag.children) {
    references.push_back(
        {node.attribute("tModelKey"), node.attribute("keyName"), node.attribute("keyValue"), {}});
    if (node.name == "keyedReferenceGroup") references.back().members = references_in(node);
  }
  return references;
}

// Measured values come back when a publisher edits what it has read. They must not become declared ones.
bool is_declared(const Node& instance) {
  return instance.child("description").text != measured_description;
}

void append_instances(Entry& entry, const Node& details) {
  if (std::ranges::none_of(details.children, is_declared)) return;
  std::string& content = entry.stored.content;
  content += "<tModelInstanceDetails>";
  for (const Node& instance : details.children) {
    if (is_declared(instance)) append_node(content, instance);
  }
  entry.insertion = content.size();
  entry.has_instances = true;
  content += "</tModelInstanceDetails>";
}

}  // namespace

Terms terms_in(const Node& node) {
  Terms terms;
  for (const Node& name : node.all("name")) terms.names.push_back({name.text, name.attribute("xml:lang")});
  for (const Node& url : node.child("discoveryURLs").children)
    terms.urls.push_back({url.text, url.attribute("useType")});
  terms.identifiers = references_in(node.child("identifierBag"));
  terms.categories = references_in(node.child("categoryBag"));
  for (const Node& key : node.child("tModelBag").children) terms.tmodels.push_back(key.text);
  for (const Node& instance : node.child("tModelInstanceDetails").children) {
    if (is_declared(instance)) terms.tmodels.push_back(instance.attribute("tModelKey"));
  }
  return terms;
}

Entry make_entry(const Kind& kind, const Node& node, store::RegistryEntry stored) {
  Entry entry{.kind = &kind, .stored = std::move(stored), .terms = terms_in(node)};
  entry.stored.kind = kind.name;
  std::string& content = entry.stored.content;
  content.clear();
  for (const Node& child : node.children) {
    if (child.name == kind.list_of_children) continue;
    if (child.name == "tModelInstanceDetails") {
      append_instances(entry, child);
      continue;
    }
    append_node(content, child);
    if (!child.name.ends_with("Bag")) entry.insertion = content.size();
    const bool is_described = &kind == &business_kind || &kind == &tmodel_kind;
    if (child.name == "name" || (child.name == "description" && is_described))
      append_node(entry.summary, child);
  }
  content.shrink_to_fit();
  return entry;
}

Entry restore_entry(store::RegistryEntry stored) {
  try {
    const auto kind = std::ranges::find(kinds, stored.kind, &Kind::name);
    if (kind == kinds.end()) throw std::runtime_error("its kind is unknown");
    const auto document =
        xml::Document::parse(root_element((*kind)->element, std::exchange(stored.content, {})));
    return make_entry(**kind, read_node(document.root()), stored);
  } catch (const std::runtime_error& error) {
    throw store::StoreError(fmt::format("the registry's entry {} is damaged: {}", stored.key, error.what()));
  }
}

}  // namespace qcws::registry
