#include "discovery/source_board.h"

#include <algorithm>
#include <utility>

#include "net/log.h"

namespace qcws::discovery {
namespace {

void shorten(std::vector<std::string>& entries) {
  constexpr std::size_t most_named = 100;
  if (entries.size() <= most_named) return;
  const std::size_t rest = entries.size() - most_named;
  entries.resize(most_named);
  entries.push_back(fmt::format("{} more", rest));
}

void log_new_entries(const std::string& source, const std::vector<std::string>& before,
                     const std::vector<std::string>& now) {
  for (const std::string& entry : now) {
    if (std::ranges::find(before, entry) == before.end()) log::warning("{}: skipped {}", source, entry);
  }
}

}  // namespace

void SourceBoard::note_good(const std::string& source, std::vector<std::string> skipped) {
  shorten(skipped);
  const std::lock_guard lock(mutex_);
  SourceStatus& status = sources_[source];
  if (std::exchange(status.failing, false)) log::info("{} is usable again", source);
  log_new_entries(source, status.skipped, skipped);
  status.skipped = std::move(skipped);
  status.read = net::Clock::now();
}

void SourceBoard::note_failure(const std::string& source, const std::string& problem) {
  const std::lock_guard lock(mutex_);
  SourceStatus& status = sources_[source];
  status.last_problem = problem;
  if (std::exchange(status.failing, true)) return;
  log::warning("{} cannot be used, and will be asked again{}: {}", source,
               status.read ? "; its last good answer stays in use" : "", problem);
}

void SourceBoard::set_problem(const std::string& source, const std::string& problem) {
  const std::lock_guard lock(mutex_);
  SourceStatus& status = sources_[source];
  status.last_problem = problem;
  status.failing = true;
}

void SourceBoard::set_overruled(std::map<std::string, std::vector<std::string>> by_source) {
  const std::lock_guard lock(mutex_);
  for (auto& [source, entries] : by_source) {
    shorten(entries);
    log_new_entries(source, overruled_[source], entries);
  }
  overruled_ = std::move(by_source);
}

void SourceBoard::forget(const std::string& source) {
  const std::lock_guard lock(mutex_);
  sources_.erase(source);
}

std::vector<SourceStatus> SourceBoard::statuses() const {
  const std::lock_guard lock(mutex_);
  std::vector<SourceStatus> statuses;
  for (const auto& [name, known] : sources_) {
    SourceStatus& status = statuses.emplace_back(known);
    status.name = name;
    if (const auto found = overruled_.find(name); found != overruled_.end())
      status.skipped.insert(status.skipped.end(), found->second.begin(), found->second.end());
  }
  return statuses;
}

}  // namespace qcws::discovery
