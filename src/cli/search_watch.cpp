#include "cli/search_watch.h"

#include <iostream>

#include <fmt/core.h>
#include <unistd.h>

namespace qcws::cli {
namespace {

constexpr const char* clear_line = "\r\x1B[K";
constexpr Duration quiet_start = std::chrono::milliseconds(500);
constexpr Duration between_updates = std::chrono::milliseconds(100);

}  // namespace

SearchWatch::SearchWatch(std::optional<Duration> time_limit)
    : time_limit_(time_limit), is_on_terminal_(isatty(STDERR_FILENO) == 1) {}

SearchWatch::~SearchWatch() {
  if (shown_at_) std::cerr << clear_line;
}

select::KeepGoing SearchWatch::keep_going() {
  if (!time_limit_ && !is_on_terminal_) return {};
  return [this](const select::Progress& progress) {
    const auto elapsed = std::chrono::duration_cast<Duration>(std::chrono::steady_clock::now() - start_);
    if (is_on_terminal_ && elapsed >= (shown_at_ ? *shown_at_ + between_updates : quiet_start)) {
      show(elapsed, progress);
    }
    return !time_limit_ || elapsed < *time_limit_;
  };
}

void SearchWatch::show(Duration elapsed, const select::Progress& progress) {
  std::string line = fmt::format("{}searching for {:.1f}s", clear_line, to_milliseconds(elapsed) / 1000);
  if (progress.score) line += fmt::format(", best score {:.8g}", *progress.score);
  if (progress.bound) line += fmt::format(", bound {:.8g}", *progress.bound);
  std::cerr << line;
  shown_at_ = elapsed;
}

}  // namespace qcws::cli
