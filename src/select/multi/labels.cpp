#include "select/multi/labels.h"

#include <algorithm>
#include <bit>
#include <iterator>
#include <limits>
#include <map>
#include <tuple>

namespace qcws::select::multi {
namespace {

std::vector<std::uint32_t> pareto_front(const Labels& all) {
  std::vector<std::tuple<double, std::int64_t, std::int64_t, std::uint32_t>> sorted;
  sorted.reserve(all.labels.size());
  for (std::uint32_t i = 0; i < all.labels.size(); ++i) {
    sorted.emplace_back(all.labels[i].score, all.left(i)[0], all.left(i)[all.limits - 1], i);
  }
  std::ranges::sort(sorted, std::greater<>());
  std::vector<std::uint32_t> kept;
  // The rooms of better labels; the second falls as the first rises.
  std::map<std::int64_t, std::int64_t> stairs;
  for (const auto& [score, first, second, label] : sorted) {
    auto place = stairs.lower_bound(first);
    if (place != stairs.end() && place->second >= second) continue;
    place = stairs.insert_or_assign(place, first, second);
    while (place != stairs.begin() && std::prev(place)->second <= second) stairs.erase(std::prev(place));
    kept.push_back(label);
  }
  return kept;
}

std::vector<std::uint32_t> best_of_equals(const Labels& all) {
  constexpr std::uint32_t vacant = std::numeric_limits<std::uint32_t>::max();
  std::vector<std::uint32_t> places(std::bit_ceil(4 * all.labels.size() + 1), vacant);
  std::vector<std::uint32_t> kept;
  kept.reserve(all.labels.size());
  for (std::uint32_t label = 0; label < all.labels.size(); ++label) {
    const std::int64_t* left = all.left(label);
    std::uint64_t hash = 0;
    for (std::size_t k = 0; k < all.limits; ++k)
      hash = (hash + static_cast<std::uint64_t>(left[k])) * 0x9e3779b97f4a7c15;
    for (hash >>= 32;; ++hash) {
      std::uint32_t& place = places[hash & (places.size() - 1)];
      if (place == vacant) {
        place = static_cast<std::uint32_t>(kept.size());
        kept.push_back(label);
        break;
      }
      if (!std::equal(left, left + all.limits, all.left(kept[place]))) continue;
      if (all.labels[label].score > all.labels[kept[place]].score) kept[place] = label;
      break;
    }
  }
  return kept;
}

}  // namespace

std::vector<std::uint32_t> Labels::undominated() const {
  return limits == 1 || limits == 2 ? pareto_front(*this) : best_of_equals(*this);
}

}  // namespace qcws::select::multi
