#include "uddi/pager.h"

#include <algorithm>

#include <fmt/core.h>

#include "uddi/session.h"

namespace qcws::uddi {
namespace {

constexpr std::size_t max_services = 1'000'000;
constexpr int max_steps_back = 100;  // beyond that, the list has no stable order
constexpr int max_repeated_pages = 4;
constexpr int max_idle_pages = 200;

}  // namespace

bool Pager::take(const Page& page) {
  if (has_slipped(page)) {
    if (steps_back_ < max_steps_back) {
      ++steps_back_;
      head_ -= std::min(head_ - 1, previous_.size());
      return true;
    }
    found_.seamless = false;
  }
  const bool confirms_end = page.keys.empty() && idle_pages_ > 0;
  if (head_ > 1 && !overlaps_ && !confirms_end) found_.seamless = false;

  const std::size_t known = found_.keys.size();
  found_.keys.insert(page.keys.begin(), page.keys.end());
  if (found_.keys.size() > max_services) {
    throw Error(fmt::format("find_service: the registry lists more than {} services", max_services));
  }
  if (page.keys.empty()) {
    const bool has_more = page.truncated || page.total >= head_;
    if (has_more && head_ == 1) throw Error("find_service: the registry has services, but lists none");
    found_.cut_short = counts_pages_ ? page.total > known : has_more;
    return false;
  }
  idle_pages_ = found_.keys.size() == known ? idle_pages_ + 1 : 0;
  return !is_last(page) && advance(page);
}

bool Pager::has_slipped(const Page& page) const {
  return overlaps_ && head_ > 1 && (page.keys.empty() || !found_.keys.contains(page.keys.front()));
}

// An actualCount that is just the page's size proves nothing, since jUDDI has been known to send that.
bool Pager::is_last(const Page& page) const {
  const std::size_t size = page.keys.size();
  if (page.truncated || counts_pages_) return false;
  if (!page.described) return size < rows_ && head_ == 1;
  return page.total > size && head_ - 1 + size == page.total;
}

bool Pager::advance(const Page& page) {
  const std::size_t size = page.keys.size();
  const bool is_stuck = idle_pages_ >= max_repeated_pages && page.keys == previous_;
  if (is_stuck && head_ == 1) {
    counts_pages_ = true;  // no second page ever joins the first, as in early versions of jUDDI 3
  } else if (is_stuck || idle_pages_ >= max_idle_pages) {  // it ignores listHead
    found_.cut_short = page.truncated || page.total > found_.keys.size();
    found_.seamless = false;
    return false;
  }
  previous_ = page.keys;
  overlaps_ = size > 1 && !counts_pages_;
  head_ += overlaps_ ? size - 1 : 1;
  return true;
}

}  // namespace qcws::uddi
