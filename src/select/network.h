#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/catalog.h"

namespace qcws::select {

struct Hop {
  std::int64_t time = 0;  // microseconds
  Amount cost = 0;
};

// The catalog's links as a table over numbered sites.
class Network {
 public:
  static constexpr std::uint32_t home = 0;

  explicit Network(const std::vector<Link>& links = {});

  std::size_t site_count() const { return other_sites_.size() + 1; }

  // Unset for a site that no link names, which nothing can reach.
  std::optional<std::uint32_t> find_site(std::string_view name) const;

  // Unset if the hop cannot be made.
  std::optional<Hop> hop(std::uint32_t from, std::uint32_t to) const {
    return hops_.empty() ? Hop{} : hops_[from * site_count() + to];
  }

  // The greatest time and the greatest cost of any hop.
  Hop worst_hop() const { return worst_hop_; }

 private:
  std::vector<std::string> other_sites_;  // sorted; numbered from 1
  std::vector<std::optional<Hop>> hops_;  // empty without links
  Hop worst_hop_;
};

}  // namespace qcws::select
