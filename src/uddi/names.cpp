#include "uddi/names.h"

#include <string_view>
#include <unordered_set>

#include <boost/crc.hpp>
#include <fmt/core.h>

namespace qcws::uddi {
namespace {

std::string suffix_for(const std::string& key) {
  boost::crc_32_type checksum;
  checksum.process_bytes(key.data(), key.size());
  return fmt::format("~{:08x}", checksum.checksum());
}

}  // namespace

void Names::grant(const std::vector<Wish>& wishes) {
  std::unordered_map<std::string, Grant> grants;
  std::unordered_set<std::string_view> taken;
  for (const Wish& wish : wishes) {
    auto old = grants_.extract(*wish.key);
    if (!old || old.mapped().wish != *wish.name) continue;
    taken.insert(grants.insert(std::move(old)).position->second.name);
  }
  for (const Wish& wish : wishes) {
    const auto [entry, is_new] = grants.try_emplace(*wish.key, Grant{*wish.name, *wish.name});
    std::string& name = entry->second.name;
    if (is_new) {
      while (taken.contains(name)) name += suffix_for(*wish.key);
      taken.insert(name);
    }
    *wish.name = name;
  }
  grants_ = std::move(grants);
}

}  // namespace qcws::uddi
