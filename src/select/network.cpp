#include "select/network.h"

#include <algorithm>

namespace qcws::select {

Network::Network(const std::vector<Link>& links) {
  if (links.empty()) return;
  for (const Link& link : links) {
    if (link.from != home_site) other_sites_.push_back(link.from);
    if (link.to != home_site) other_sites_.push_back(link.to);
    worst_hop_ = {std::max(worst_hop_.time, link.time.count()), std::max(worst_hop_.cost, link.cost)};
  }
  std::ranges::sort(other_sites_);
  other_sites_.erase(std::unique(other_sites_.begin(), other_sites_.end()), other_sites_.end());

  const std::size_t count = site_count();
  hops_.resize(count * count);
  for (const Link& link : links) {
    const std::size_t from = *find_site(link.from);
    const std::size_t to = *find_site(link.to);
    const Hop listed{link.time.count(), link.cost};
    hops_[from * count + to] = listed;
    if (!hops_[to * count + from]) hops_[to * count + from] = listed;
  }
  for (std::size_t site = 0; site < count; ++site) {
    if (!hops_[site * count + site]) hops_[site * count + site] = Hop{};
  }
}

std::optional<std::uint32_t> Network::find_site(std::string_view name) const {
  if (name == home_site) return home;
  const auto found = std::lower_bound(other_sites_.begin(), other_sites_.end(), name);
  if (found == other_sites_.end() || *found != name) return std::nullopt;
  return static_cast<std::uint32_t>(found - other_sites_.begin() + 1);
}

}  // namespace qcws::select
