#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "monitor/sharded.h"

namespace qcws::monitor {

using Labels = std::pair<std::string, std::string>;

inline constexpr std::string_view overflow_label = "(other)";

// At most 200 bytes, of whole UTF-8 characters.
inline std::string label_for(std::string_view name) {
  constexpr std::size_t longest = 200;
  if (name.size() <= longest) return std::string(name);
  std::size_t size = longest;
  while (size > 0 && (static_cast<unsigned char>(name[size]) & 0xC0U) == 0x80U) --size;
  return std::string(name.substr(0, size));
}

// Counts under pairs of names, of which only so many are told apart. The others share `overflow_label`. Safe
// to use from any thread.
template <typename Counts>
class SeriesTable {
 public:
  static constexpr std::size_t capacity = 500;
  static constexpr std::chrono::hours keep_unused{1};

  struct Series {
    Labels labels;
    Sharded<Counts> counts;
  };

  // Kept by whatever bears the names, so that they are looked up only once. Its series lasts as long.
  class Handle {
    friend SeriesTable;
    std::atomic<Series*> series_ = nullptr;
    std::shared_ptr<Series> owner_;
  };

  Sharded<Counts>& at(Handle& handle, std::string_view first, std::string_view second) {
    Series* series = handle.series_.load(std::memory_order_acquire);
    return (series != nullptr ? series : bind(handle, first, second, true))->counts;
  }

  // Makes a series before its first use, since a rate cannot show the step from nothing to one. Half the
  // places are kept for names that are in use, so this may give null.
  const Series* announce(Handle& handle, std::string_view first, std::string_view second) {
    const Series* series = handle.series_.load(std::memory_order_acquire);
    return series != nullptr ? series : bind(handle, first, second, false);
  }

  // In the order of their labels.
  std::vector<std::pair<Labels, Counts>> read() const {
    std::vector<std::pair<Labels, Counts>> rows;
    for (const auto& series : contents().first) rows.emplace_back(series->labels, series->counts.sum());
    return rows;
  }

  // Of all series, including those that have been swept away.
  Counts total() const {
    auto [all, sum] = contents();
    for (const auto& series : all) sum += series->counts.sum();
    return sum;
  }

  // Frees the places of series that every sweep for `keep_unused` has found without a handle.
  void sweep(std::chrono::steady_clock::time_point now) {
    const std::lock_guard lock(mutex_);
    for (auto next = places_.begin(); next != places_.end();) {
      const auto each = next++;
      Place& place = each->second;
      if (std::exchange(place.was_used, false) || place.series.use_count() > 1) place.last_used = now;
      if (now - place.last_used < keep_unused) continue;
      swept_ += place.series->counts.sum();
      places_.erase(each);
    }
  }

 private:
  struct Place {
    std::shared_ptr<Series> series;
    bool was_used = true;  // since the last sweep
    std::chrono::steady_clock::time_point last_used;
  };

  Series* bind(Handle& handle, std::string_view first, std::string_view second, bool is_in_use) {
    Labels labels(label_for(first), label_for(second));
    const std::lock_guard lock(mutex_);
    if (handle.owner_) return handle.owner_.get();
    if (!places_.contains(labels)) {
      if (!is_in_use && places_.size() >= capacity / 2) return nullptr;
      const Labels overflow(overflow_label, overflow_label);
      if (places_.size() - places_.count(overflow) >= capacity) labels = overflow;
    }
    Place& place = places_[labels];
    if (!place.series) {
      place.series = std::make_shared<Series>();
      place.series->labels = std::move(labels);
    }
    place.was_used = true;
    handle.owner_ = place.series;
    handle.series_.store(place.series.get(), std::memory_order_release);
    return place.series.get();
  }

  // Lets the adding up be done without the lock.
  std::pair<std::vector<std::shared_ptr<const Series>>, Counts> contents() const {
    const std::lock_guard lock(mutex_);
    std::vector<std::shared_ptr<const Series>> all;
    all.reserve(places_.size());
    for (const auto& [labels, place] : places_) all.push_back(place.series);
    return {std::move(all), swept_};
  }

  mutable std::mutex mutex_;
  std::map<Labels, Place> places_;
  Counts swept_{};
};

}  // namespace qcws::monitor
