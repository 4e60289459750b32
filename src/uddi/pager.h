#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <utility>
#include <vector>

namespace qcws::uddi {

// One answer to a find_ call.
struct Page {
  std::vector<std::string> keys;
  bool truncated = false;
  bool described = false;  // it has a listDescription
  std::size_t total = 0;   // as the registry claims
};

struct Found {
  std::set<std::string> keys;
  bool cut_short = false;  // the registry has more, and will not give it
  bool seamless = true;    // no change between two pages can have hidden a key
};

// Decides where each page begins. listHead is a position in a list that may change, so a page begins with the
// last row of the one before: if that row is a new one, others have slipped by.
class Pager {
 public:
  std::size_t head() const { return head_; }
  std::size_t rows() const { return rows_; }
  void halve_rows() { rows_ /= 2; }
  Found take_result() { return std::move(found_); }

  // False once there is nothing more to ask for. Throws Error.
  bool take(const Page& page);

 private:
  bool has_slipped(const Page& page) const;
  bool is_last(const Page& page) const;
  bool advance(const Page& page);

  Found found_;
  std::vector<std::string> previous_;
  std::size_t rows_ = 5000;
  std::size_t head_ = 1;
  bool overlaps_ = false;      // the page at head_ should begin with a known key
  bool counts_pages_ = false;  // the registry reads listHead as a page's number
  int idle_pages_ = 0;         // in a row, with no new key
  int steps_back_ = 0;
};

}  // namespace qcws::uddi
