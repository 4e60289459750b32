#pragma once

#include <cstdint>
#include <map>
#include <ranges>
#include <string>
#include <unordered_map>
#include <unordered_set>

#include "registry/entry.h"

namespace qcws::registry {

// Every entry, by key, kind, parent and tModel. A pointer to one is good until the next change.
class Index {
 public:
  using Set = std::unordered_set<const Entry*>;

  void put(Entry entry);  // replaces one with the same key
  void erase(const std::string& key);

  const Entry* find(const std::string& key) const;
  const Entry& require(const Kind& kind, const std::string& key) const;  // throws Refusal

  const Set& all(const Kind& kind) const { return listed(by_kind_, &kind); }
  const Set& bindings_of(const std::string& tmodel) const { return listed(by_tmodel_, tmodel); }
  auto children(const Entry& entry) const { return std::views::values(listed(by_parent_, entry.stored.key)); }
  const Entry& parent(const Entry& entry) const { return entries_.at(entry.stored.parent); }

  std::int64_t last_position() const { return last_position_; }

 private:
  template <typename Map>
  static const typename Map::mapped_type& listed(const Map& map, const typename Map::key_type& key) {
    static const typename Map::mapped_type none;
    const auto found = map.find(key);
    return found == map.end() ? none : found->second;
  }

  std::unordered_map<std::string, Entry> entries_;
  std::unordered_map<const Kind*, Set> by_kind_;
  std::unordered_map<std::string, Set> by_tmodel_;
  std::unordered_map<std::string, std::map<std::int64_t, const Entry*>> by_parent_;
  std::int64_t last_position_ = 0;
};

}  // namespace qcws::registry
