#pragma once

#include <chrono>
#include <optional>

#include "model/units.h"
#include "select/budget.h"

namespace qcws::cli {

// Ends a search at its time limit. If standard error is a terminal, it also shows there how a long search
// stands, on one line that it clears at the end.
class SearchWatch {
 public:
  explicit SearchWatch(std::optional<Duration> time_limit);
  SearchWatch(const SearchWatch&) = delete;
  SearchWatch& operator=(const SearchWatch&) = delete;
  ~SearchWatch();

  // Valid for as long as the watch is.
  select::KeepGoing keep_going();

 private:
  void show(Duration elapsed, const select::Progress& progress);

  std::optional<Duration> time_limit_;
  bool is_on_terminal_;
  std::optional<Duration> shown_at_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace qcws::cli
