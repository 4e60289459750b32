#include "registry/index.h"

#include <algorithm>

#include <fmt/core.h>

#include "registry/refusal.h"

namespace qcws::registry {
namespace {

template <typename Map, typename Member>
void unlist(Map& map, const typename Map::key_type& key, const Member& member) {
  const auto found = map.find(key);
  if (found == map.end()) return;
  found->second.erase(member);
  if (found->second.empty()) map.erase(found);
}

}  // namespace

void Index::put(Entry entry) {
  const std::string key = entry.stored.key;
  erase(key);
  const Entry& kept = entries_.emplace(key, std::move(entry)).first->second;
  by_kind_[kept.kind].insert(&kept);
  for (const std::string& tmodel : kept.terms.tmodels) by_tmodel_[tmodel].insert(&kept);
  if (kept.kind->parent != nullptr) by_parent_[kept.stored.parent][kept.stored.position] = &kept;
  last_position_ = std::max(last_position_, kept.stored.position);
}

void Index::erase(const std::string& key) {
  const auto found = entries_.find(key);
  if (found == entries_.end()) return;
  const Entry& entry = found->second;
  unlist(by_kind_, entry.kind, &entry);
  for (const std::string& tmodel : entry.terms.tmodels) unlist(by_tmodel_, tmodel, &entry);
  unlist(by_parent_, entry.stored.parent, entry.stored.position);
  entries_.erase(found);
}

const Entry* Index::find(const std::string& key) const {
  const auto found = entries_.find(key);
  return found == entries_.end() ? nullptr : &found->second;
}

const Entry& Index::require(const Kind& kind, const std::string& key) const {
  const Entry* entry = find(key);
  if (entry == nullptr || entry->kind != &kind) {
    throw Refusal(invalid_key, fmt::format("no {} has the {} '{}'", kind.name, kind.key, key));
  }
  return *entry;
}

}  // namespace qcws::registry
